# One shoald with its data in a volume:
#   docker compose -f deploy/compose.yaml up --build --detach
name: shoal

services:
  shoald:
    build: ..
    image: shoal
    restart: unless-stopped
    # Without tokens, only this machine may reach it. Before you publish the
    # ports more widely, see docs/security.md.
    command: [--allow-anonymous]
    ports:
      - 127.0.0.1:7465:7465
      - 127.0.0.1:7466:7466
    environment:
      SHOAL_LOG_LEVEL: info
    volumes:
      - data:/data
    read_only: true
    cap_drop:
      - ALL
    security_opt:
      - no-new-privileges:true

volumes:
  data:
