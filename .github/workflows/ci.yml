name: ci

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    # The script installs Debian's packages, and Ubuntu's chromium is only a stub for a snap.
    container: debian:12
    steps:
      - run: apt-get update && apt-get install -y --no-install-recommends ca-certificates curl git libicu72 tzdata
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - uses: actions/setup-dotnet@v4
        with:
          global-json-file: global.json
      - run: bash .ci/run

  kafka:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with:
          global-json-file: global.json
      - name: Start Apache Kafka
        run: docker compose -f deploy/compose.yaml up --wait kafka
        env:
          DASHBOARD_TOKEN: unused
      - name: Run the Kafka tests against it
        run: dotnet test --filter 'FullyQualifiedName~Tests.Ingest.Kafka|FullyQualifiedName~Tests.Hosting'
        env:
          STREAMMTD_TEST_BOOTSTRAP: 127.0.0.1:9092
