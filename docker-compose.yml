# Kafka, a paced producer and the processor. docs/compose.md has the rest.
#
#   docker compose up                                               synthetic trips
#   TAXI_MONTH="yellow 2024-03" docker compose up                   a month from TLC
#   TAXI_FILE=~/trips.parquet docker compose up                     your own file
#   TAXI_SPEED=86400 docker compose up                              a day each second (default: ten minutes)
#   TAXI_SQL=./views.sql docker compose up                          your own views
#   docker compose up --scale processor=3                           share the queries among three processors
#   docker compose exec processor taxi-processor tail congestion    follow a topic
#   docker compose exec processor rerun 1200                        start over from an offset
#   docker compose down --volumes && rm -r out                      forget everything
#
# Results are in ./out, the dashboard is on http://127.0.0.1:8080 and Kafka is on 127.0.0.1:9092.

x-taxistream: &taxistream
  build: .
  init: true
  user: root # until as-owner has found out whom to run as
  entrypoint:
    - sh
    - -c
    # Compose does not build again by itself after an upgrade.
    - |
      test -e /usr/local/bin/seats.sh && exec as-owner /checkout "$$@"
      echo "error: the image is older than docker-compose.yml; run: docker compose up --build" >&2
      exit 1
    - sh
  # Both services get all of these, so that a change to one restarts both.
  environment:
    TAXI_BROKERS: kafka:29092
    TAXI_FILE: ${TAXI_FILE:-}
    TAXI_MONTH: ${TAXI_MONTH:-}
    TAXI_SCHEMA_REGISTRY: ${TAXI_SCHEMA_REGISTRY:-}
    TAXI_SPEED: ${TAXI_SPEED:-600}
    TAXI_SQL: ${TAXI_SQL:-}
    TAXI_TLC_URL: ${TAXI_TLC_URL:-}
    TAXI_TOPIC: ${TAXI_TOPIC:-}
    TAXI_ZONE_NAMES: ${TAXI_ZONE_NAMES:-}
    XDG_CACHE_HOME: /cache
  depends_on:
    kafka:
      condition: service_healthy
  restart: on-failure:3
  stop_grace_period: 30s

services:
  kafka:
    # 4.3.0 to 4.4.0 can lose the outcome of a transaction when they restart: see docs/kafka.md.
    image: apache/kafka:4.2.2
    ports:
      - 127.0.0.1:9092:9092
    volumes:
      - kafka:/var/lib/kafka/data
    # One setting turns off all of the image's defaults, so this list is complete.
    environment:
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_NODE_ID: 1
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@kafka:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_LISTENERS: CONTAINERS://:29092,HOST://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: CONTAINERS://kafka:29092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: CONTAINERS:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: CONTAINERS
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
    # The broker opens its port once it is ready. Kafka's own tools would start a JVM for every check.
    healthcheck:
      test: [CMD, bash, -c, ": </dev/tcp/kafka/29092"]
      interval: 2s
      timeout: 10s
      start_period: 2m
    stop_grace_period: 30s

  # Started again, it goes on where it stopped, and ends at once if the topic has every trip.
  producer:
    <<: *taxistream
    working_dir: /scratch
    volumes:
      - ./docker-compose.yml:/checkout:ro
      - cache:/cache
      - kafka:/kafka:ro # to tell whether an earlier release left synthetic trips in taxi.trips
      - &trips
        type: bind
        source: ${TAXI_FILE:-/dev/null}
        target: /trips
        read_only: true
        # The default, but with it Compose refuses a missing file instead of making a directory of that name.
        # `create_host_path: false` does the same, and Compose 1 does not know it.
        bind:
          propagation: rprivate
      # Only the processor reads these two. They are here for the reason that it has the trips.
      - &views
        <<: *trips
        source: ${TAXI_SQL:-/dev/null}
        target: /views.sql
      - &zones
        <<: *trips
        source: ${TAXI_ZONE_NAMES:-/dev/null}
        target: /zones.csv
    command: [start-producer]

  processor:
    <<: *taxistream
    working_dir: /out
    depends_on:
      kafka:
        condition: service_healthy
      dashboard:
        condition: service_started
    # Each member's own page, on a port that Docker picks.
    ports:
      - 127.0.0.1::8080
    volumes:
      - ./docker-compose.yml:/checkout:ro
      - cache:/cache
      - kafka:/kafka:ro
      - ./out:/out
      # Not read here. If a missing file failed only the producer, Compose would leave this one half replaced.
      - *trips
      - *views
      - *zones
    command: [start-processor, --spread, --output, /out, --listen, "0.0.0.0:8080", --allow-host, processor]

  # Holds the port for however many processors there are, and passes it on to one that runs.
  dashboard:
    build: .
    init: true
    ports:
      - 127.0.0.1:8080:8080
    volumes:
      - cache:/cache:ro
    command: [forward-dashboard]
    restart: on-failure:3

volumes:
  cache: # what was downloaded from TLC, and the processors' locks
  kafka:
