subdir('scene')
subdir('render')
