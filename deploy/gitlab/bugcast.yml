# A job to extend. It fails unless the answer is a yes. docs/pipelines.md has an example.
# It reads these variables, and sets none itself, as a job's own would win over those at the top of your file.
#   BUGCAST_PACKAGE     what pip installs, unless the image has bugcast: a git+https address or a wheel
#   BUGCAST_COMMAND     ready, which is the default, compare or gate
#   BUGCAST_SOURCE      a tracker's URL or a file; with a daemon, the name of a project
#   BUGCAST_VERSION     without one, `ready` judges the next release
#   BUGCAST_AGAINST     for `compare`, the old version
#   BUGCAST_DAEMON      a running bugcast; its token goes in the masked variable BUGCAST_TOKEN
#   BUGCAST_ARGUMENTS   more options, one a line, such as --report-only
.bugcast:
  image: python:3.11
  script:
    - |
      if ! command -v bugcast > /dev/null; then
        pip install --quiet "${BUGCAST_PACKAGE:?set it to what pip should install, or use an image that has bugcast}"
      fi
    - |
      set -- --format=junit --output=bugcast.xml --badge=bugcast.svg ${BUGCAST_DAEMON:+"--daemon=$BUGCAST_DAEMON"}
      while read -r argument; do
        # An option and its value may share a line, with a space or with = between them.
        option=${argument%% *}
        case "$option" in
          "") ;;
          "$argument" | -*=* | [!-]*) set -- "$@" "$argument" ;;
          *) set -- "$@" "$option" "$(printf %s "${argument#* }" | sed 's/^ *//')" ;;
        esac
      done << END
      ${BUGCAST_ARGUMENTS:-}
      END
      if [ "${BUGCAST_COMMAND:=ready}" = compare ]; then
        set -- "$@" -- ${BUGCAST_SOURCE:+"$BUGCAST_SOURCE"} "${BUGCAST_AGAINST:?compare needs it}" "${BUGCAST_VERSION:?compare needs it}"
      else
        set -- "$@" ${BUGCAST_VERSION:+"--version=$BUGCAST_VERSION"} -- ${BUGCAST_SOURCE:+"$BUGCAST_SOURCE"}
      fi
    # GitLab keeps only what lies in the project's folder.
    - XDG_CACHE_HOME="$CI_PROJECT_DIR/.bugcast-cache" bugcast "$BUGCAST_COMMAND" "$@"
  cache:
    key: bugcast-$CI_JOB_NAME_SLUG
    paths: [.bugcast-cache/]
    when: always
  artifacts:
    when: always
    paths: [bugcast.xml, bugcast.svg]
    reports:
      junit: bugcast.xml
