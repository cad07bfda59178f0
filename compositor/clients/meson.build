compositor_sources += files(
  'clients.cpp',
  'privilege.cpp',
  'quota.cpp',
  'resource_accounting.cpp',
)
