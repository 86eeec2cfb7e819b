name: isocheck
description: Checks what a MySQL-compatible database lets happen at each isolation level.
inputs:
  target:
    description: mysql://user@host:port/db, or any other target of "isocheck run".
    required: true
  password:
    description: The user's password. Without it, the job's own MYSQL_PWD counts.
    default: ""
  args:
    description: Further flags of "isocheck run", parted by spaces.
    default: ""
  wait:
    description: How long to wait for a server that is still starting.
    default: 90s
  out:
    description: The folder for reports.
    default: isocheck-out
outputs:
  verdict:
    description: pass, violation, inconclusive, or error.
    value: ${{ steps.run.outputs.verdict }}
runs:
  using: composite
  steps:
    - uses: actions/setup-go@v6
      with:
        go-version: "1.26"
        check-latest: true
        cache: false
    - shell: bash
      run: go build -C "$GITHUB_ACTION_PATH/../.." -o "$RUNNER_TEMP/isocheck" ./cmd/isocheck
    # Inputs travel in the environment, so that none is ever read as shell code.
    - id: run
      shell: bash
      env:
        TARGET: ${{ inputs.target }}
        PASSWORD: ${{ inputs.password }}
        ARGS: ${{ inputs.args }}
        WAIT: ${{ inputs.wait }}
        OUT: ${{ inputs.out }}
      run: |
        read -r -d '' -a args <<<"$ARGS" || true
        if [ -n "$PASSWORD" ]; then export MYSQL_PWD=$PASSWORD; fi
        status=0
        "$RUNNER_TEMP/isocheck" run --target "$TARGET" --wait "$WAIT" --out "$OUT" "${args[@]}" || status=$?
        verdicts=(pass violation error inconclusive)
        echo "verdict=${verdicts[$status]:-error}" >>"$GITHUB_OUTPUT"
        # After an error, any report there is an earlier run's.
        if [ "${verdicts[$status]:-error}" != error ] && [ -f "$OUT/report.md" ]; then cat "$OUT/report.md" >>"$GITHUB_STEP_SUMMARY"; fi
        exit "$status"
