# An example job: copy it into .gitlab-ci.yml.
isocheck:
  image: golang:1.26
  services:
    - name: mysql:8.4
      alias: mysql
  variables:
    MYSQL_ROOT_PASSWORD: throwaway
    MYSQL_DATABASE: test
    ISOCHECK_TARGET: mysql://root@mysql:3306/test
  before_script:
    - go install github.com/isocheck/isocheck/cmd/isocheck@latest
  script:
    - MYSQL_PWD="$MYSQL_ROOT_PASSWORD" isocheck run --wait 90s --level read-committed,repeatable-read --forbid risks
    # Once you keep a report as a baseline, this fails on a regression. Add "--allow NAME" to both for a risk that you accept.
    - if [ -f isocheck-baseline.json ]; then isocheck compare --forbid risks isocheck-baseline.json isocheck-out/report.json; fi
  artifacts:
    when: always
    paths: [isocheck-out]
    reports:
      junit: isocheck-out/junit.xml
