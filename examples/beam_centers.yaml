# Centers for each minute, as flat rows. It needs apache-beam[yaml]. Run it with:
#   python -m apache_beam.yaml.main --yaml_pipeline_file examples/beam_centers.yaml
pipeline:
  type: chain
  transforms:
    - type: Create
      config:
        elements:
          - {second: 10, speed: 30.0}
          - {second: 20, speed: 95.0}
          - {second: 40, speed: 30.0}
          - {second: 70, speed: 33.0}
          - {second: 80, speed: 98.0}
    - type: AssignTimestamps
      config:
        language: python
        timestamp: second
    - type: WindowInto
      windowing:
        type: fixed
        size: 60s
    - type: PyTransform
      config:
        constructor: beam_pipeline.LearnMedianCenters
        kwargs: {n_clusters: 2, features: [speed], output: rows}
    - type: LogForTesting
