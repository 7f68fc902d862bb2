# Set the repository's variable REGISTRY to a registry and an owner, as in registry.example.com/acme.
# Any but GitHub's own also needs the variable REGISTRY_USER and the secret REGISTRY_PASSWORD.
name: Release
on:
  push:
    tags: ["v*"]
permissions:
  contents: read

jobs:
  build:
    strategy:
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - run: release/version "$GITHUB_REF_NAME"
      - name: Install buildah
        run: |
          sudo apt-get update
          sudo apt-get install -y buildah
      - uses: anchore/sbom-action/download-syft@v0
        with:
          syft-version: v1.44.0
      - run: release/build dist
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.runner }}
          path: dist

  publish:
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      contents: write
      packages: write
    env:
      REGISTRY: ${{ vars.REGISTRY }}
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/download-artifact@v5
        with:
          path: dist
          merge-multiple: true
      - name: Log in to the registry
        env:
          LOGIN: ${{ vars.REGISTRY_USER || github.actor }}
          # The workflow's own token is sent only when no other registry's user is named.
          PASSWORD: ${{ vars.REGISTRY_USER == '' && github.token || secrets.REGISTRY_PASSWORD }}
        run: |
          : "${REGISTRY:?set the variable REGISTRY of this repository}"
          buildah login --username "$LOGIN" --password-stdin "${REGISTRY%%/*}" <<<"$PASSWORD"
          helm registry login --username "$LOGIN" --password-stdin "${REGISTRY%%/*}" <<<"$PASSWORD"
      - run: release/publish dist "$REGISTRY"
      - run: gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes dist/*
        env:
          GH_TOKEN: ${{ github.token }}
