#pragma once

#define EGL_NO_X11
#include <EGL/egl.h>
#include <EGL/eglext.h>
#include <GLES3/gl3.h>

namespace surface::compositor::gles {

/// The entry points in use, found at run time. All are in EGL 1.5 and GLES 2.
struct Api {
    explicit Api(decltype(&::eglGetProcAddress) get_proc_address) : look_up(get_proc_address) {}

    decltype(&::eglGetProcAddress) look_up;
    const char* missing = nullptr;  ///< The name of one that was not found.

    template <class Function>
    Function find(const char* name) {
        const auto address = look_up(name);
        missing = address == nullptr ? name : missing;
        return reinterpret_cast<Function>(address);
    }

// NOLINTNEXTLINE(bugprone-macro-parentheses): the argument is a name
#define ENTRY(name) decltype(&::name) name = find<decltype(&::name)>(#name)
    ENTRY(eglBindAPI);
    ENTRY(eglCreateContext);
    ENTRY(eglDestroyContext);
    ENTRY(eglGetError);
    ENTRY(eglGetPlatformDisplay);
    ENTRY(eglInitialize);
    ENTRY(eglMakeCurrent);

    ENTRY(glAttachShader);
    ENTRY(glBindAttribLocation);
    ENTRY(glBindFramebuffer);
    ENTRY(glBindTexture);
    ENTRY(glBlendFuncSeparate);
    ENTRY(glCheckFramebufferStatus);
    ENTRY(glCompileShader);
    ENTRY(glCreateProgram);
    ENTRY(glCreateShader);
    ENTRY(glDeleteShader);
    ENTRY(glDeleteTextures);
    ENTRY(glDisable);
    ENTRY(glDrawArrays);
    ENTRY(glEnable);
    ENTRY(glEnableVertexAttribArray);
    ENTRY(glFramebufferTexture2D);
    ENTRY(glGenFramebuffers);
    ENTRY(glGenTextures);
    ENTRY(glGetError);
    ENTRY(glGetIntegerv);
    ENTRY(glGetProgramInfoLog);
    ENTRY(glGetProgramiv);
    ENTRY(glGetShaderPrecisionFormat);
    ENTRY(glGetString);
    ENTRY(glGetUniformLocation);
    ENTRY(glLinkProgram);
    ENTRY(glPixelStorei);
    ENTRY(glReadPixels);
    ENTRY(glScissor);
    ENTRY(glShaderSource);
    ENTRY(glTexImage2D);
    ENTRY(glTexParameteri);
    ENTRY(glTexSubImage2D);
    ENTRY(glUniform2f);
    ENTRY(glUniform4f);
    ENTRY(glUniformMatrix2fv);
    ENTRY(glUniformMatrix4fv);
    ENTRY(glUseProgram);
    ENTRY(glVertexAttribPointer);
    ENTRY(glViewport);
#undef ENTRY
};

}  // namespace surface::compositor::gles
