# Add to .gitlab-ci.yml in a project that has vectorcatch among its npm dependencies, and create a pipeline schedule.
# The runner uses the shell executor, and needs Node 20, OpenOCD and the boards of bench.yaml.
# Keep "--no": without it, after a failed install npx would fetch and run whatever package has that name.
nightly-hardware-tests:
  tags: [bench]
  resource_group: bench
  timeout: 90m
  rules:
    - if: $CI_PIPELINE_SOURCE == "schedule" || $CI_PIPELINE_SOURCE == "web"
  script:
    - npm ci
    - npx --no vectorcatch run --bench bench.yaml --retries 1 --quarantine quarantine.yaml --report-dir tonight
  after_script:
    - npx --no vectorcatch report tonight || true
    # Earlier nights are kept outside the build folder, which each job cleans.
    - mkdir -p ~/vectorcatch-nights
    - cp -R tonight ~/vectorcatch-nights/"$CI_JOB_ID"
    - npx --no vectorcatch history ~/vectorcatch-nights
  artifacts:
    when: always
    paths: [tonight]
    reports:
      junit: tonight/junit.xml
