# Save as .github/workflows/nightly.yml in a project that has vectorcatch among its npm dependencies.
# The runner needs Node 20, OpenOCD and the boards of bench.yaml.
# Keep "--no": without it, after a failed install npx would fetch and run whatever package has that name.
name: nightly hardware tests

on:
  schedule:
    - cron: '17 2 * * *'
  workflow_dispatch:

permissions:
  contents: read

concurrency: bench

jobs:
  bench:
    runs-on: [self-hosted, bench]
    timeout-minutes: 90
    env:
      RUN: ${{ github.run_id }}-${{ github.run_attempt }}
    steps:
      - uses: actions/checkout@v4
      - run: npm ci
      - name: Run the suites
        run: >-
          npx --no vectorcatch run --bench bench.yaml --retries 1 --quarantine quarantine.yaml --report-dir tonight
      - name: Summarise, even if the run was killed
        if: always()
        run: |
          npx --no vectorcatch report tonight || true
          cat tonight/summary.md >> "$GITHUB_STEP_SUMMARY"
      - name: Compare with earlier nights
        if: always()
        # They are kept outside the workspace, which each checkout cleans.
        run: |
          mkdir -p ~/vectorcatch-nights
          cp -R tonight ~/vectorcatch-nights/"$RUN"
          npx --no vectorcatch history ~/vectorcatch-nights --markdown >> "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: vectorcatch-${{ env.RUN }}
          path: tonight
