compositor_sources += files(
  'operator_edits.cpp',
  'recovery.cpp',
  'restart_state.cpp',
  'state_saver.cpp',
)
