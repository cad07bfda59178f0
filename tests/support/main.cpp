#if __has_include(<catch2/catch_session.hpp>)
#include <catch2/catch_session.hpp>
#else
#define CATCH_CONFIG_RUNNER
#include <catch2/catch.hpp>
#endif

// Weak, so that a helper program with its own main() can link the same support libraries.
[[gnu::weak]] int main(int argc, char** argv) {
    return Catch::Session().run(argc, argv);
}
