name: Checks

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: checks-${{ github.ref }}
  cancel-in-progress: true

jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    container:
      # Debian 13 has Chromium, the Ding dictionary and a JDK 21 as packages.
      image: python:3.11-trixie
      # The tests kill servers, and something must reap their children.
      options: --init
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - name: Keep the Elasticsearch installs, which take a 900 MB download each
        uses: actions/cache@v5
        with:
          key: elasticsearch-${{ hashFiles('scripts/elasticsearch') }}
          path: |
            /var/tmp/elasticsearch-*/installed
            /var/tmp/elasticsearch-*/elasticsearch-*
      - name: Get micromamba, which installs OpenSearch
        uses: mamba-org/setup-micromamba@v2
        with:
          micromamba-binary-path: /usr/local/bin/micromamba
          init-shell: none
      - run: .ci/run
