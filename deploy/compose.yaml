# One shoald with its data in a volume, and a Prometheus that watches it:
#   docker compose --file deploy/compose.yaml up --build --detach
name: shoal

x-confined: &confined
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  shoald:
    <<: *confined
    build: ..
    image: shoal
    # Without tokens, only this machine may reach it. Before you publish the
    # ports more widely, see docs/security.md.
    command: [--allow-anonymous]
    stop_grace_period: 15s  # A stop may take 14.
    ports:
      - 127.0.0.1:7465:7465
      - 127.0.0.1:7466:7466
    volumes:
      - data:/data

  prometheus:
    <<: *confined
    image: prom/prometheus:v2.42.0
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --web.listen-address=0.0.0.0:9090
    ports:
      - 127.0.0.1:9090:9090
    volumes:
      - ./compose/prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ./prometheus/alerts.yml:/etc/prometheus/alerts.yml:ro
      - metrics:/prometheus

volumes:
  data:
  metrics:
