bench_score_dep = declare_dependency(sources: files('score.c'), dependencies: rig_dep)

executable('bench',
  'cases.c', 'contenders.c', 'download.c', 'main.c', 'netns.c', 'network.c', 'plot.c',
  'recording.c', 'report.c', 'round.c', 'summary.c', 'traffic.c', 'trial.c',
  dependencies: bench_score_dep)
