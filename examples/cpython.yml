# CPython's whole history. Every issue of bugs.python.org was copied to GitHub in 2022; bugcast counts each pair once,
# with GitHub's labels and state, and the resolution and old versions that only bugs.python.org kept.
projects:
  - name: cpython
    sources:
      - {kind: roundup, url: "https://bugs.python.org"}
      - {kind: github, url: "https://github.com/python/cpython", token_env: GITHUB_TOKEN}
    types:
      security: ["kind:security", "label:type-security"]
      crash: ["kind:crash", "label:type-crash"]
