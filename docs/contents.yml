root: README
subtrees:
  - caption: Tutorials
    entries:
      - file: docs/tutorials/steam-line-bend
      - file: docs/tutorials/type-iv-weld
      - file: docs/tutorials/oval-bend
      - file: docs/tutorials/cycling-header
      - file: docs/tutorials/heater-tube
      - file: docs/tutorials/superheater-tube
      - file: docs/tutorials/leaking-superheater
      - file: docs/tutorials/remaining-life
      - file: notebooks/README
        entries:
          - file: notebooks/1-first-study
          - file: notebooks/2-analytic-against-sampled
          - file: notebooks/3-random-fields
          - file: notebooks/4-sensitivity-sweeps
          - file: notebooks/5-remaining-life
          - file: notebooks/6-your-own-model
          - file: notebooks/7-next-inspection
          - file: notebooks/8-a-posterior-into-a-life
          - file: notebooks/9-what-drives-a-strain
          - file: notebooks/10-from-curves-to-a-tube
  - caption: How to
    entries:
      - file: docs/how-to/report
      - file: docs/how-to/study-file
      - file: docs/how-to/materials
      - file: docs/how-to/fitting
      - file: docs/how-to/pipe
      - file: docs/how-to/scale
      - file: docs/how-to/bodies
      - file: docs/how-to/starts
      - file: docs/how-to/records
      - file: docs/how-to/exports
      - file: docs/how-to/calendar
      - file: docs/how-to/inspections
      - file: docs/how-to/register
      - file: docs/how-to/fleets
      - file: docs/how-to/outage
      - file: docs/how-to/forecast
      - file: docs/how-to/estimates
      - file: docs/how-to/tables
      - file: docs/how-to/warnings
      - file: docs/how-to/python
      - file: docs/how-to/own-samples
      - file: docs/how-to/own-law
      - file: docs/how-to/batch
  - caption: Reference
    entries:
      - file: docs/reference/terms
      - file: docs/reference/keys
      - file: docs/reference/api
      - file: docs/reference/validation
      - file: docs/reference/performance
      - file: CHANGELOG
  - caption: Method
    entries:
      - file: docs/method/models
      - file: docs/method/bar
      - file: docs/method/load-capacity
      - file: docs/method/numerics
      - file: docs/method/architecture
      - file: docs/method/compiler
      - file: CONTRIBUTING
