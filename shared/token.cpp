#include <sha2.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>

#include "shared/fail.h"
#include "shared/secret.h"

namespace surface {

std::string Token::text() const {
    std::string digits;
    for (const std::uint8_t byte : bytes) {
        digits += fmt::format("{:02x}", byte);
    }
    return digits;
}

Result<Token> Token::parse(std::string_view text) {
    Token token;
    bool is_valid = text.size() == 2 * token.bytes.size();
    for (std::size_t i = 0; is_valid && i < token.bytes.size(); ++i) {
        const std::string_view pair = text.substr(2 * i, 2);
        is_valid = std::from_chars(pair.begin(), pair.end(), token.bytes[i], 16).ptr == pair.end();
    }
    if (!is_valid) {
        // The message omits the text, which may contain most of a real token.
        return fail(ErrorCode::invalid_argument,
                    "a token is 32 hexadecimal digits, which this text of {} bytes is not", text.size());
    }
    return token;
}

Result<Secret> Secret::create() {
    Secret secret;
    if (::getentropy(secret.bytes.data(), secret.bytes.size()) != 0) {
        return fail_errno("cannot draw a random token");
    }
    return secret;
}

Token Secret::token() const {
    SHA2_CTX context;
    std::array<std::uint8_t, SHA256_DIGEST_LENGTH> digest{};
    SHA256Init(&context);
    SHA256Update(&context, bytes.data(), bytes.size());
    SHA256Final(digest.data(), &context);
    Token token;
    std::copy_n(digest.begin(), token.bytes.size(), token.bytes.begin());
    return token;
}

}  // namespace surface
