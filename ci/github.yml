# An example workflow: copy it to .github/workflows/isocheck.yml.
name: isolation
on: [pull_request]
jobs:
  isocheck:
    runs-on: ubuntu-latest
    services:
      mysql:
        image: mysql:8.4
        env:
          MYSQL_ROOT_PASSWORD: throwaway
          MYSQL_DATABASE: test
        ports: ["3306:3306"]
    steps:
      - uses: isocheck/isocheck/ci/action@main
        with:
          target: mysql://root@127.0.0.1:3306/test
          password: throwaway
          # Add "--allow NAME" for each risk that you accept.
          args: --level read-committed,repeatable-read --forbid risks
      - uses: actions/upload-artifact@v6
        if: always()
        with:
          name: isocheck
          path: isocheck-out
      # Once you keep a report as a baseline, this fails on a regression.
      - if: hashFiles('isocheck-baseline.json') != ''
        run: |
          "$RUNNER_TEMP/isocheck" compare --forbid risks isocheck-baseline.json isocheck-out/report.json
