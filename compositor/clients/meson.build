compositor_sources += files(
  'credentials.cpp',
  'privilege.cpp',
  'quota.cpp',
  'resource_accounting.cpp',
)
