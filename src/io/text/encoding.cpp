#include "io/text/encoding.hpp"

#include <iconv.h>

#include "support/errors.hpp"

namespace sphstab {
namespace {

const char* wide_encoding(std::string_view bytes) {
  using namespace std::string_view_literals;
  const auto zero = [&](size_t i) { return i < bytes.size() && bytes[i] == 0; };
  if (bytes.starts_with("\xff\xfe"sv) || (!zero(0) && zero(1)))
    return zero(2) && zero(3) ? "UTF-32LE" : "UTF-16LE";
  if (bytes.starts_with("\xfe\xff"sv) || zero(0)) return zero(1) ? "UTF-32BE" : "UTF-16BE";
  return nullptr;
}

std::string converted(std::string bytes, const char* encoding) {
  std::string text(3 * bytes.size(), 0);
  char* from = bytes.data();
  char* to = text.data();
  size_t unread = bytes.size();
  size_t room = text.size();
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<intptr_t>(converter) != -1) {
    iconv(converter, &from, &unread, &to, &room);
    iconv_close(converter);
  }
  if (unread > 0) {
    reject("The file starts like {} text, but byte {} is not. Save it as UTF-8.", encoding,
           bytes.size() - unread);
  }
  text.resize(text.size() - room);
  return text;
}

}  // namespace

bool is_wide_text(std::string_view bytes) { return wide_encoding(bytes) != nullptr; }

std::string to_utf8(std::string_view bytes) {
  const char* encoding = wide_encoding(bytes);
  std::string text = encoding != nullptr ? converted(std::string(bytes), encoding) : std::string(bytes);
  constexpr std::string_view mark = "\xef\xbb\xbf";
  size_t start = 0;
  while (text.compare(start, mark.size(), mark) == 0) start += mark.size();
  return text.erase(0, start);
}

std::string from_any_encoding(std::string_view bytes) {
  std::string text = to_utf8(bytes);
  return is_utf8(text) ? text : converted(text, "WINDOWS-1252");
}

}  // namespace sphstab
