# taxi-producer and taxi-processor in one image. docker-compose.yml shows how to run them.

FROM rust:1-bookworm AS build
WORKDIR /src
COPY . .
# The caches spare later builds the minutes that librdkafka and OpenSSL take.
RUN --mount=type=cache,target=/usr/local/cargo/registry \
    --mount=type=cache,target=/src/target \
    cargo build --release --locked --package taxistream \
    && install -D --strip --target-directory /stage target/release/taxi-producer target/release/taxi-processor

FROM debian:bookworm-slim
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home taxi
COPY --from=build /stage/ /usr/local/bin/
COPY --chmod=755 scripts/as-owner /usr/local/bin/
USER taxi
WORKDIR /home/taxi
EXPOSE 8080
CMD ["taxi-processor", "demo"]
