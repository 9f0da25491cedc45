# Three NATS servers and three nodes on one machine, to try a cluster out:
#   docker compose --file deploy/compose.cluster.yaml up --build --detach
#   export SHOAL_SERVER=127.0.0.1:7465,127.0.0.1:7475,127.0.0.1:7485
name: shoal-cluster

x-confined: &confined
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-nats: &nats
  <<: *confined
  image: nats:2.15-alpine
  command: [--config, /etc/nats/nats.conf]
  networks: [log]

x-node: &node
  <<: *confined
  image: shoal
  pull_policy: never
  # Without tokens, only this machine may reach them. Before you publish the
  # ports more widely, see docs/security.md.
  command:
    - --allow-anonymous
    - --cluster=nats://nats-1:4222,nats://nats-2:4222,nats://nats-3:4222
  stop_grace_period: 15s  # A stop may take 14.
  networks: [default, log]

services:
  nats-1:
    <<: *nats
    environment: {NATS_NAME: nats-1}
    volumes: ["./compose/nats.conf:/etc/nats/nats.conf:ro", "nats-1:/data"]
  nats-2:
    <<: *nats
    environment: {NATS_NAME: nats-2}
    volumes: ["./compose/nats.conf:/etc/nats/nats.conf:ro", "nats-2:/data"]
  nats-3:
    <<: *nats
    environment: {NATS_NAME: nats-3}
    volumes: ["./compose/nats.conf:/etc/nats/nats.conf:ro", "nats-3:/data"]

  shoald-1:
    <<: *node
    build: ..  # For all three.
    environment: {SHOAL_ADVERTISE: "shoald-1:7465"}
    ports: ["127.0.0.1:7465:7465", "127.0.0.1:7466:7466"]
    volumes: ["shoald-1:/data"]
  shoald-2:
    <<: *node
    environment: {SHOAL_ADVERTISE: "shoald-2:7465"}
    ports: ["127.0.0.1:7475:7465", "127.0.0.1:7476:7466"]
    volumes: ["shoald-2:/data"]
  shoald-3:
    <<: *node
    environment: {SHOAL_ADVERTISE: "shoald-3:7465"}
    ports: ["127.0.0.1:7485:7465", "127.0.0.1:7486:7466"]
    volumes: ["shoald-3:/data"]

networks:
  log:
    internal: true

volumes:
  nats-1:
  nats-2:
  nats-3:
  shoald-1:
  shoald-2:
  shoald-3:
