# They run the tools of the active environment, so they agree with `.ci/run` and need no network.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ruff check --fix
        language: system
        types_or: [python, pyi, jupyter]
      - id: ruff-format
        name: ruff format
        entry: ruff format
        language: system
        types_or: [python, pyi, jupyter]
      - id: mypy
        name: mypy
        entry: mypy
        language: system
        files: ^mcdurability/
        pass_filenames: false
      - id: layers
        name: layers of imports
        entry: lint-imports
        language: system
        files: ^mcdurability/
        pass_filenames: false
