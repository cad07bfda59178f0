compositor_sources += files(
  'clients.cpp',
  'credentials.cpp',
  'privilege.cpp',
  'quota.cpp',
  'resource_accounting.cpp',
)
