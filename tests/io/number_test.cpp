#include "precordia/io/detail/number.hpp"

#include <cmath>
#include <optional>
#include <random>
#include <string>
#include <vector>

#include "support/catch.hpp"

namespace number_test {
using precordia::detail::parse_in_c_locale;

TEST_CASE("numbers are read without std::from_chars", "[io]") {
  CHECK(parse_in_c_locale<double>("-1.25e2") == -125);
  CHECK(parse_in_c_locale<double>("0.1") == 0.1);
  CHECK(parse_in_c_locale<float>("0.1") == 0.1F);
  CHECK(parse_in_c_locale<double>("1e-310") == 1e-310);
  for (const char* word : {"", " 1", "1 ", "+1", "1,5", "0x10", "1e", "1e999", "1e-999"}) {
    CAPTURE(word);
    CHECK_FALSE(parse_in_c_locale<double>(word));
  }
}

#ifdef __cpp_lib_to_chars
TEST_CASE("random words are read as std::from_chars reads them", "[io]") {
  const std::vector<std::string> parts{"0", "1", "7", "25", ".", ".", "-",   "+",
                                       "e", "E", "x", "p",  " ", ",", "inf", "nan"};
  std::mt19937 random(1);
  int numbers = 0;
  for (int trial = 0; trial < 5000; ++trial) {
    std::string word;
    for (auto left = 1 + random() % 5; left > 0; --left) word += parts[random() % parts.size()];
    double wanted = 0;
    const auto [end, failure] = std::from_chars(word.data(), word.data() + word.size(), wanted);
    const std::optional<double> found = parse_in_c_locale<double>(word);
    CAPTURE(word);
    REQUIRE(found.has_value() == (failure == std::errc() && end == word.data() + word.size()));
    if (!found) continue;
    REQUIRE((*found == wanted || (std::isnan(*found) && std::isnan(wanted))));
    ++numbers;
  }
  CHECK(numbers > 300);
}
#endif

}  // namespace number_test
