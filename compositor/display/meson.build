compositor_sources += files(
  'headless.cpp',
  'kms/card.cpp',
  'kms/commits.cpp',
  'kms/connectors.cpp',
  'kms/find_card.cpp',
  'kms/framebuffers.cpp',
  'kms/kms_backend.cpp',
  'kms/kms_display.cpp',
  'kms/kms_plane.cpp',
  'kms/properties.cpp',
  'mode.cpp',
  'settings.cpp',
)
