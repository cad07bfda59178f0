#pragma once

#define EGL_NO_X11
#include <EGL/egl.h>
#include <EGL/eglext.h>
#include <GLES3/gl3.h>
// The extension header must be included after the core header.
#include <GLES2/gl2ext.h>

namespace surface::gl {

/// The EGL and GLES entry points, looked up at run time. Call an extension's function only if the driver
/// lists that extension.
struct Api {
    explicit Api(decltype(&::eglGetProcAddress) get_proc_address) : look_up(get_proc_address) {}

    decltype(&::eglGetProcAddress) look_up;
    const char* missing = nullptr;  ///< The name of a required function that was not found.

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
    ENTRY(eglCreateImage);
    ENTRY(eglCreateSync);
    ENTRY(eglDestroyContext);
    ENTRY(eglDestroyImage);
    ENTRY(eglDestroySync);
    ENTRY(eglGetCurrentContext);
    ENTRY(eglGetCurrentDisplay);
    ENTRY(eglGetCurrentSurface);
    ENTRY(eglGetError);
    ENTRY(eglGetPlatformDisplay);
    ENTRY(eglInitialize);
    ENTRY(eglMakeCurrent);
    ENTRY(eglQueryContext);
    ENTRY(eglQueryString);
    ENTRY(eglTerminate);
    ENTRY(eglWaitSync);

    ENTRY(glActiveTexture);
    ENTRY(glAttachShader);
    ENTRY(glBindAttribLocation);
    ENTRY(glBindBuffer);
    ENTRY(glBindFramebuffer);
    ENTRY(glBindRenderbuffer);
    ENTRY(glBindTexture);
    ENTRY(glBlendFunc);
    ENTRY(glBlendFuncSeparate);
    ENTRY(glBufferData);
    ENTRY(glCheckFramebufferStatus);
    ENTRY(glClear);
    ENTRY(glClearColor);
    ENTRY(glColorMask);
    ENTRY(glCompileShader);
    ENTRY(glCreateProgram);
    ENTRY(glCreateShader);
    ENTRY(glDeleteBuffers);
    ENTRY(glDeleteFramebuffers);
    ENTRY(glDeleteProgram);
    ENTRY(glDeleteRenderbuffers);
    ENTRY(glDeleteShader);
    ENTRY(glDeleteTextures);
    ENTRY(glDisable);
    ENTRY(glDisableVertexAttribArray);
    ENTRY(glDrawArrays);
    ENTRY(glEnable);
    ENTRY(glEnableVertexAttribArray);
    ENTRY(glFinish);
    ENTRY(glFlush);
    ENTRY(glFramebufferRenderbuffer);
    ENTRY(glFramebufferTexture2D);
    ENTRY(glGenBuffers);
    ENTRY(glGenFramebuffers);
    ENTRY(glGenRenderbuffers);
    ENTRY(glGenTextures);
    ENTRY(glGetBooleanv);
    ENTRY(glGetError);
    ENTRY(glGetIntegerv);
    ENTRY(glGetProgramInfoLog);
    ENTRY(glGetProgramiv);
    ENTRY(glGetShaderPrecisionFormat);
    ENTRY(glGetString);
    ENTRY(glGetUniformLocation);
    ENTRY(glGetVertexAttribPointerv);
    ENTRY(glGetVertexAttribiv);
    ENTRY(glIsEnabled);
    ENTRY(glLinkProgram);
    ENTRY(glPixelStorei);
    ENTRY(glReadPixels);
    ENTRY(glRenderbufferStorage);
    ENTRY(glScissor);
    ENTRY(glShaderSource);
    ENTRY(glTexImage2D);
    ENTRY(glTexParameteri);
    ENTRY(glTexSubImage2D);
    ENTRY(glUniform1f);
    ENTRY(glUniform1fv);
    ENTRY(glUniform1i);
    ENTRY(glUniform2f);
    ENTRY(glUniform4f);
    ENTRY(glUniform4fv);
    ENTRY(glUniformMatrix2fv);
    ENTRY(glUniformMatrix4fv);
    ENTRY(glUseProgram);
    ENTRY(glVertexAttribPointer);
    ENTRY(glViewport);
#undef ENTRY

#define EXTENSION(Type, name) Type name = reinterpret_cast<Type>(look_up(#name))
    EXTENSION(PFNEGLDUPNATIVEFENCEFDANDROIDPROC, eglDupNativeFenceFDANDROID);
    EXTENSION(PFNEGLQUERYDEVICESTRINGEXTPROC, eglQueryDeviceStringEXT);
    EXTENSION(PFNEGLQUERYDISPLAYATTRIBEXTPROC, eglQueryDisplayAttribEXT);
    EXTENSION(PFNEGLQUERYDMABUFFORMATSEXTPROC, eglQueryDmaBufFormatsEXT);
    EXTENSION(PFNEGLQUERYDMABUFMODIFIERSEXTPROC, eglQueryDmaBufModifiersEXT);
    EXTENSION(PFNGLEGLIMAGETARGETTEXTURE2DOESPROC, glEGLImageTargetTexture2DOES);
    // These need GLES 3.
    EXTENSION(PFNGLBINDSAMPLERPROC, glBindSampler);
    EXTENSION(PFNGLBINDVERTEXARRAYPROC, glBindVertexArray);
    EXTENSION(PFNGLVERTEXATTRIBDIVISORPROC, glVertexAttribDivisor);
    EXTENSION(PFNGLVERTEXATTRIBIPOINTERPROC, glVertexAttribIPointer);
#undef EXTENSION
};

}  // namespace surface::gl
