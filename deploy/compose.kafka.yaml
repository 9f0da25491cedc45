# A trial of the whole path: the topic "calls", shoald, and a webhook.
#   docker compose --file deploy/compose.kafka.yaml up --build
# Set WEBHOOK_URL to use a webhook of your own, and SHOAL_WEBHOOK_SECRET to sign
# the requests. docs/alerts.md has the rest.
name: shoal-kafka

x-confined: &confined
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-command: &command
  <<: *confined
  image: shoal
  pull_policy: never
  entrypoint: [shoal]
  healthcheck: {disable: true}
  environment:
    SHOAL_SERVER: shoald:7465
    SHOAL_WEBHOOK_SECRET: ${SHOAL_WEBHOOK_SECRET:-}
  depends_on:
    create: {condition: service_completed_successfully}

services:
  kafka:
    image: apache/kafka:3.9.0
    restart: unless-stopped
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:9092
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_NUM_PARTITIONS: "4"
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    volumes:
      - topics:/var/lib/kafka/data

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

  create:
    <<: *command
    restart: "no"
    entrypoint: [sh, -c]
    command: ["shoal stats calls || shoal create calls --ttl 1d"]
    depends_on:
      shoald: {condition: service_healthy}

  reader:
    <<: *command
    command:
      - push
      - calls
      - --kafka=kafka:9092
      - --topic=calls
      - --kafka-set=allow.auto.create.topics=true
      - --skip-bad-rows

  sender:
    <<: *command
    command:
      - watch
      - calls
      - --subscription=webhook
      - --from=oldest
      - --types=birth,merge,split,death
      - --webhook=${WEBHOOK_URL:-http://receiver:8080/}
      - --page-url=http://127.0.0.1:7466

  receiver:
    <<: *confined
    image: python:3.11-slim
    user: nobody
    init: true
    entrypoint: [python3]
    command: [/receiver.py, "0.0.0.0:8080"]
    environment:
      SHOAL_WEBHOOK_SECRET: ${SHOAL_WEBHOOK_SECRET:-}
    volumes:
      - ../examples/webhook/receiver.py:/receiver.py:ro

volumes:
  data:
  topics:
