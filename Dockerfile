# Debian 12 or later, with Rust, a C compiler and the package ca-certificates.
ARG BUILD_IMAGE=rust:1.95-bookworm
FROM ${BUILD_IMAGE} AS build
WORKDIR /src
COPY Cargo.toml Cargo.lock askama.toml README.md ./
COPY src src
# Packed relocations make the binary a tenth smaller. They need glibc 2.36, which the image has and a user's machine may not.
RUN --mount=type=cache,target=/usr/local/cargo/registry \
    --mount=type=cache,target=/src/target \
    cargo rustc --release --locked --bin tenantry -- -C link-arg=-Wl,-z,pack-relative-relocs && \
    cp target/release/tenantry /tenantry
COPY release/image-root /usr/local/bin/
RUN image-root /tenantry /image

# No shell and no package manager: the binary, the C library and the CA roots.
FROM scratch
COPY --from=build /image /
ENV PATH=/usr/local/bin
USER 65532:65532
EXPOSE 8080
ENTRYPOINT ["/usr/local/bin/tenantry"]
