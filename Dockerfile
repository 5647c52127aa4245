# taxi-producer and taxi-processor in one image. docker-compose.yml shows how to run them.
#
# This needs BuildKit, the default since Docker 23. Before that, set DOCKER_BUILDKIT=1.

# With `--build-arg BINARIES=prebuilt` nothing is compiled: the image takes the two binaries in ./prebuilt.
ARG BINARIES=compiled

FROM rust:1-bookworm AS compiled
WORKDIR /src
COPY . .
# The caches spare later builds the minutes that librdkafka and OpenSSL take.
RUN --mount=type=cache,target=/usr/local/cargo/registry \
    --mount=type=cache,target=/src/target \
    cargo build --release --locked --package taxistream \
    && install -D --strip --target-directory /stage target/release/taxi-producer target/release/taxi-processor

FROM scratch AS prebuilt
COPY prebuilt/taxi-producer prebuilt/taxi-processor /stage/

FROM ${BINARIES} AS binaries

FROM debian:bookworm-slim
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home taxi
COPY --chmod=755 scripts/container/ /usr/local/bin/
# A checkout that is older than .gitattributes may have CRLF.
RUN sed --in-place 's/\r$//' /usr/local/bin/*
COPY --from=binaries /stage/ /usr/local/bin/
USER taxi
WORKDIR /home/taxi
EXPOSE 8080
CMD ["taxi-processor", "demo"]
