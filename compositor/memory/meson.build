compositor_sources += files(
  'layer_allocator.cpp',
  'sources.cpp',
)
