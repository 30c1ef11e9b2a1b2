name: bugcast
description: Gate a release on its bug tracker. The step fails unless the answer is a yes.

inputs:
  command:
    description: ready, compare or gate.
    default: ready
  source:
    description: A tracker's URL or a file. With `daemon`, the name of a project.
  version:
    description: The version to judge. Without one, `ready` judges the next release.
  against:
    description: For `compare`, the old version.
  daemon:
    description: The address of a running bugcast, to ask in place of the tracker.
  token:
    description: The daemon's token.
  report-only:
    description: With `true`, only an error fails the step.
    default: "false"
  cache:
    description: With `false`, the tracker's issues are not kept between runs.
    default: "true"
  arguments:
    description: More options, one a line, such as `--releases releases.csv`.

outputs:
  answer:
    description: The answer as the JSON spells it, such as not_ready or cannot_tell.
    value: ${{ steps.judge.outputs.answer }}
  passed:
    description: "`true` for a yes, and otherwise `false`."
    value: ${{ steps.judge.outputs.passed }}
  version:
    description: The version that was judged.
    value: ${{ steps.judge.outputs.version }}
  reason:
    description: The reasons, in one line.
    value: ${{ steps.judge.outputs.reason }}
  open_blockers:
    description: For `ready`, how many blockers are open, if that is known.
    value: ${{ steps.judge.outputs.open_blockers }}
  open_issues:
    description: For `ready`, how many of the issues that are planned for the release are open, if that is known.
    value: ${{ steps.judge.outputs.open_issues }}
  likely_date:
    description: For `ready`, the day by which what holds the release is cleared with a chance of 85%, if there is one.
    value: ${{ steps.judge.outputs.likely_date }}

runs:
  using: composite
  steps:
    - name: Install bugcast, unless it is on the path
      shell: bash
      run: |
        if ! command -v bugcast > /dev/null; then
          checkout="$GITHUB_ACTION_PATH/../.."
          home="$RUNNER_TEMP/bugcast"
          python3 -m venv "$home"
          "$home/bin/pip" install --quiet --constraint "$checkout/constraints.txt" "$checkout"
          # Later steps keep their own Python.
          mkdir -p "$home/command"
          ln -sf "$home/bin/bugcast" "$home/command/bugcast"
          echo "$home/command" >> "$GITHUB_PATH"
        fi

    - name: Name the cache
      id: cache
      if: inputs.cache == 'true' && inputs.daemon == ''
      shell: bash
      env:
        SOURCE: ${{ inputs.source }}
        ARGUMENTS: ${{ inputs.arguments }}
      run: |
        name="bugcast-$(printf '%s\n' "$SOURCE" "$ARGUMENTS" | cksum | tr ' ' -)"
        # A cache cannot be changed, so each run saves its own, and starts from the latest.
        echo "prefix=$name-" >> "$GITHUB_OUTPUT"
        echo "key=$name-$(date +%s)-$RANDOM" >> "$GITHUB_OUTPUT"

    - name: Restore what was read of the tracker
      if: steps.cache.outputs.key != ''
      uses: actions/cache/restore@v4
      with:
        path: ${{ runner.temp }}/bugcast-cache
        key: ${{ steps.cache.outputs.key }}
        restore-keys: ${{ steps.cache.outputs.prefix }}

    - name: Judge
      id: judge
      shell: bash
      # Inputs come through the environment, so that none is ever read as shell code.
      env:
        COMMAND: ${{ inputs.command }}
        SOURCE: ${{ inputs.source }}
        VERSION: ${{ inputs.version }}
        AGAINST: ${{ inputs.against }}
        DAEMON: ${{ inputs.daemon }}
        DAEMON_TOKEN: ${{ inputs.token }}
        REPORT_ONLY: ${{ inputs.report-only }}
        ARGUMENTS: ${{ inputs.arguments }}
      run: |
        # An answer writes its own, later.
        echo "passed=false" >> "$GITHUB_OUTPUT"
        refuse() { echo "::error title=bugcast::${1//%/%25}"; exit "${2:-2}"; }
        judge() {
          local code=0 errors="$RUNNER_TEMP/bugcast-errors"
          { bugcast "$@" 2>&1 >&3 | tee "$errors" >&2; } 3>&1 || code=$?
          case "$code" in
            0 | 1 | 3) exit "$code" ;;
            *) refuse "There is no answer. $(grep . "$errors" | tail -n 1 | tr -d '\r')" "$code" ;;
          esac
        }
        export XDG_CACHE_HOME="$RUNNER_TEMP/bugcast-cache"
        mkdir -p "$XDG_CACHE_HOME"
        set --
        while read -r argument; do
          # An option and its value may share a line, with a space or with = between them.
          option=${argument%% *}
          case "$option" in
            "") ;;
            "$argument" | -*=* | [!-]*) set -- "$@" "$argument" ;;
            *) set -- "$@" "$option" "$(printf %s "${argument#* }" | sed 's/^ *//')" ;;
          esac
        done <<< "$ARGUMENTS"
        case "$REPORT_ONLY" in
          true) set -- "$@" --report-only ;;
          false | "") ;;
          *) refuse "The input report-only is true or false." ;;
        esac
        if [ -n "$DAEMON_TOKEN" ]; then export BUGCAST_TOKEN="$DAEMON_TOKEN"; fi
        set -- "$@" ${DAEMON:+"--daemon=$DAEMON"}
        case "$COMMAND" in
          ready | gate) judge "$COMMAND" "$@" ${VERSION:+"--version=$VERSION"} -- ${SOURCE:+"$SOURCE"} ;;
          compare)
            if [ -z "$AGAINST" ] || [ -z "$VERSION" ]; then refuse "compare needs the inputs against and version."; fi
            judge compare "$@" -- ${SOURCE:+"$SOURCE"} "$AGAINST" "$VERSION" ;;
          *) refuse "The input command is ready, compare or gate." ;;
        esac

    - name: Keep it, whatever the answer
      if: always() && steps.cache.outputs.key != ''
      uses: actions/cache/save@v4
      with:
        path: ${{ runner.temp }}/bugcast-cache
        key: ${{ steps.cache.outputs.key }}
