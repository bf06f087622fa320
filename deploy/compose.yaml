# One machine's worth of everything, with every port on loopback:
#   test -f deploy/.env || (umask 077; echo "DASHBOARD_TOKEN=$(openssl rand -hex 16)" > deploy/.env)
#   docker compose -f deploy/compose.yaml up --build
# The dashboard asks for the token in deploy/.env as its password. After changing it, add --force-recreate.
# Send events to the topic `events` at 127.0.0.1:9092. The dashboard is on 8080, Prometheus on 9090 and Grafana on 3000.
name: streammtd

services:
  kafka:
    image: apache/kafka:4.1.0
    restart: unless-stopped
    ports: ["127.0.0.1:9092:9092"]
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_INTER_BROKER_LISTENER_NAME: NETWORK
      KAFKA_LISTENERS: HOST://:9092,CONTROLLER://:9093,NETWORK://:19092
      KAFKA_ADVERTISED_LISTENERS: HOST://127.0.0.1:9092,NETWORK://kafka:19092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: HOST:PLAINTEXT,CONTROLLER:PLAINTEXT,NETWORK:PLAINTEXT
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_NUM_PARTITIONS: 4
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
    volumes: ["kafka:/var/lib/kafka/data"]
    healthcheck:
      test: ["CMD", "/opt/kafka/bin/kafka-cluster.sh", "cluster-id", "--bootstrap-server", "localhost:19092"]
      interval: 10s
      timeout: 10s
      retries: 12

  # It reports "not ready" until the first event has created the topic.
  streammtd:
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    restart: unless-stopped
    depends_on:
      kafka:
        condition: service_healthy
    ports: ["127.0.0.1:8080:8080"]
    environment:
      STREAMMTD_BOOTSTRAP: kafka:19092
      STREAMMTD_TOPIC: events
      STREAMMTD_HTTP_TOKEN_FILE: /run/secrets/streammtd_token
    secrets: [streammtd_token]
    cap_drop: [ALL]
    stop_grace_period: 20s

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    ports: ["127.0.0.1:9090:9090"]
    volumes: ["./prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]
    secrets: [streammtd_token]

  grafana:
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/var/lib/grafana/dashboards:ro

secrets:
  streammtd_token:
    environment: DASHBOARD_TOKEN

volumes:
  kafka:
  prometheus:
