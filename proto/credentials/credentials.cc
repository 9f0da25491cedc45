#include "proto/credentials/credentials.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/x509.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <fstream>
#include <memory>
#include <system_error>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"

namespace shoal {
namespace {

constexpr size_t kMinTokenBytes = 16;
constexpr size_t kMaxTokenBytes = 1024;
constexpr size_t kMaxFileBytes = size_t{16} << 20;

absl::Status BadFile(const std::string& path, absl::string_view problem) {
  return absl::FailedPreconditionError(
      absl::StrCat("cannot use ", Printable(path), ": ", problem));
}

// The first object of its kind in `pem`, or null.
template <typename Object>
std::shared_ptr<Object> FirstIn(const std::string& pem,
                                Object* (*read)(BIO*, Object**,
                                                pem_password_cb*, void*),
                                void (*release)(Object*)) {
  const std::unique_ptr<BIO, decltype(&BIO_free)> source(
      BIO_new_mem_buf(pem.data(), pem.size()), BIO_free);
  // Without this, OpenSSL would ask the terminal for a password.
  const auto no_password = [](char*, int, int, void*) { return -1; };
  std::shared_ptr<Object> object(
      read(source.get(), nullptr, no_password, nullptr), release);
  ERR_clear_error();
  return object;
}

std::shared_ptr<X509> FirstCertificate(const std::string& pem) {
  return FirstIn(pem, PEM_read_bio_X509, X509_free);
}

}  // namespace

absl::Status ValidateToken(absl::string_view token) {
  const auto allowed = [](char c) {
    return absl::ascii_isalnum(c) || absl::StrContains("-._~+/=", c);
  };
  if (token.size() >= kMinTokenBytes && token.size() <= kMaxTokenBytes &&
      std::ranges::all_of(token, allowed)) {
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(absl::StrCat(
      "a token must be ", kMinTokenBytes, " to ", kMaxTokenBytes,
      " ASCII letters, digits and -._~+/=, as from `openssl rand -hex 32`"));
}

absl::StatusOr<std::string> ReadCredentialsFile(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  std::string text;
  std::array<char, 4096> block;
  while (file && text.size() <= kMaxFileBytes) {
    file.read(block.data(), block.size());
    text.append(block.data(), file.gcount());
  }
  if (text.size() > kMaxFileBytes) return BadFile(path, "it is over 16 MiB");
  if (!file.eof()) return BadFile(path, std::generic_category().message(errno));
  return text;
}

absl::StatusOr<std::string> ReadCertificates(const std::string& path) {
  SHOAL_ASSIGN_OR_RETURN(std::string pem, ReadCredentialsFile(path));
  if (FirstCertificate(pem) == nullptr) {
    return BadFile(path, "it holds no certificate in PEM");
  }
  return pem;
}

absl::StatusOr<KeyPair> ReadKeyPair(const std::string& certificate_path,
                                    const std::string& key_path) {
  KeyPair pair;
  SHOAL_ASSIGN_OR_RETURN(pair.certificates, ReadCertificates(certificate_path));
  SHOAL_ASSIGN_OR_RETURN(pair.key, ReadCredentialsFile(key_path));
  const auto key = FirstIn(pair.key, PEM_read_bio_PrivateKey, EVP_PKEY_free);
  if (key == nullptr) {
    return BadFile(key_path,
                   "it holds no private key in PEM, or one with a password");
  }
  const auto certificate = FirstCertificate(pair.certificates);
  if (X509_check_private_key(certificate.get(), key.get()) != 1) {
    ERR_clear_error();
    return BadFile(key_path, absl::StrCat("it is not the key of ",
                                          Printable(certificate_path)));
  }
  return pair;
}

}  // namespace shoal
