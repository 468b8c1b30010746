#include "commands/kernel/kernel_source.hpp"

#include <algorithm>
#include <array>
#include <cctype>

#include "io/result/identity.hpp"
#include "io/text/csv.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

constexpr size_t most_exported_pieces = 16;  // keeps an array within Fortran's 255 lines
constexpr int table_intervals = 1024;

constexpr const char* c_template = R"(/*
{about}*/

#define KERNEL_SUPPORT {support} /* H/h */
#define KERNEL_NORMALISATION {normalisation}

static const double kernel_ends[{pieces}] = {
{ends}};
static const double kernel_values[{pieces} * {terms}] = {
{values}};
static const double kernel_slopes[{pieces} * {terms}] = {
{slopes}};

static inline double kernel_polynomial(const double *coefficients, double q) {
  if (q >= KERNEL_SUPPORT) return 0;
  const int piece = 0{passed};
  const double *c = coefficients + piece * {terms};
  const double t = q - kernel_ends[piece];
  double sum = c[0] * t + c[1];
{steps}  return sum;
}

{linkage}double kernel_w(double r, double h) {
  const double s = 1 / h;
  return KERNEL_NORMALISATION * {scale} * kernel_polynomial(kernel_values, r * s);
}

{linkage}double kernel_dw_dr(double r, double h) {
  const double s = 1 / h;
  return KERNEL_NORMALISATION * {scale} * s * kernel_polynomial(kernel_slopes, r * s);
}
)";

constexpr const char* fortran_template = R"({about}
module sph_kernel
  use, intrinsic :: iso_fortran_env, only: dp => real64
  implicit none
  private
  public :: kernel_support, kernel_normalisation, kernel_w, kernel_dw_dr

  real(dp), parameter :: kernel_support = {support} ! H/h
  real(dp), parameter :: kernel_normalisation = {normalisation}
  real(dp), parameter :: ends({pieces}) = [ &
{ends}]
  real(dp), parameter :: values({pieces} * {terms}) = [ &
{values}]
  real(dp), parameter :: slopes({pieces} * {terms}) = [ &
{slopes}]

contains

  pure real(dp) function polynomial(coefficients, q) result(total)
    real(dp), intent(in) :: coefficients({terms}, {pieces}), q
    integer :: piece, i
    real(dp) :: t
    total = 0
    if (q >= kernel_support) return
    piece = 1 + count(q >= ends)
    t = q - ends(piece)
    do i = 1, {terms}, 2
      total = total * (t * t) + (coefficients(i, piece) * t + coefficients(i + 1, piece))
    end do
  end function polynomial

  elemental real(dp) function kernel_w(r, h)
    real(dp), intent(in) :: r, h
    kernel_w = kernel_normalisation / h**{dim} * polynomial(values, r / h)
  end function kernel_w

  elemental real(dp) function kernel_dw_dr(r, h)
    real(dp), intent(in) :: r, h
    kernel_dw_dr = kernel_normalisation / h**({dim} + 1) * polynomial(slopes, r / h)
  end function kernel_dw_dr

end module sph_kernel
)";

constexpr const char* python_template = R"("""
{about}"""

import numpy as np

KERNEL_SUPPORT = {support}  # H/h
KERNEL_NORMALISATION = {normalisation}

_ENDS = np.array([
{ends}])
_VALUES = np.array([
{values}]).reshape({pieces}, {terms})
_SLOPES = np.array([
{slopes}]).reshape({pieces}, {terms})


def _polynomial(coefficients, q):
    piece = np.searchsorted(_ENDS[:-1], q, side="right")
    t = np.minimum(q, KERNEL_SUPPORT) - _ENDS[piece]
    total = 0.0
    for column in coefficients.T:
        total = total * t + column[piece]
    return np.where(q >= KERNEL_SUPPORT, 0.0, total)


def kernel_w(r, h):
    return KERNEL_NORMALISATION / np.power(h, {dim}.0) * _polynomial(_VALUES, np.divide(r, h))


def kernel_dw_dr(r, h):
    return KERNEL_NORMALISATION / np.power(h, {dim}.0 + 1) * _polynomial(_SLOPES, np.divide(r, h))
)";

struct Language {
  const char* ending;
  const char* text;  ///< null for the table
  const char* comment = "";
  const char* number_suffix = "";
  const char* line_end = "";
  const char* linkage = "";
  bool is_header = false;
};

constexpr std::array<Language, 5> languages = {{{".c", c_template, "  "},
                                                {".h", c_template, "  ", "", "", "static inline ", true},
                                                {".f90", fortran_template, "! ", "_dp", " &"},
                                                {".py", python_template},
                                                {".csv", nullptr}}};

std::string literal_in(const Language& language, double value) {
  std::string digits = fmt::format("{}", value);
  if (digits.find_first_of(".e") == std::string::npos) digits += ".0";
  return digits + language.number_suffix;
}

std::string list_in(const Language& language, const std::vector<double>& values) {
  std::string text = "    ";
  for (size_t i = 0; i < values.size(); ++i) {
    if (i > 0) text += i % 4 == 0 ? fmt::format(",{}\n    ", language.line_end) : ", ";
    text += literal_in(language, values[i]);
  }
  return text;
}

std::string about_in(const Language& language, const Kernel& kernel) {
  // The name is the user's, and must not be able to end a comment in any of the languages.
  std::string name = kernel.name().substr(0, 60);
  std::ranges::replace_if(
      name, [](unsigned char letter) { return letter > 127 || (std::isalnum(letter) == 0 && letter != '.'); },
      '_');
  return fmt::format(
      "{0}The SPH kernel {1}, for {2}-D only. Written by sphstab.\n"
      "{0}kernel_w(r, h) is W = normalisation f(r/h)/h^{2}, and kernel_dw_dr(r, h) is dW/dr, for r >= 0.\n"
      "{0}Both are 0 from r = H = {3} h on. If your code calls the support h, pass h/{3}.\n"
      "{0}Each piece of f is a polynomial in r/h less the piece's end, with the highest power first.\n",
      language.comment, name, kernel.dim(), kernel.support());
}

std::string source_in(const Language& language, const Kernel& kernel) {
  const auto& polynomial = kernel.shape().polynomial;
  if (!polynomial || polynomial->pieces.size() > most_exported_pieces) {
    reject("--export: kernel {} is not made of {} polynomial pieces or fewer. Export it as a .csv table.",
           quote(kernel.name()), most_exported_pieces);
  }
  size_t terms = 1;
  for (const Piecewise::Piece& piece : polynomial->pieces) terms = std::max(terms, piece.polynomial.size());
  // Two terms to a step, unrolled, take two thirds of the time of Horner's loop.
  terms += terms % 2;
  std::string steps;
  for (size_t i = 2; i < terms; i += 2)
    steps += fmt::format("  sum = sum * (t * t) + (c[{}] * t + c[{}]);\n", i, i + 1);
  const auto append = [terms](std::vector<double>& list, Polynomial rising) {
    rising.resize(terms);
    list.insert(list.end(), rising.rbegin(), rising.rend());
  };
  std::string passed;
  std::vector<double> ends;
  std::vector<double> values;
  std::vector<double> slopes;
  for (const Piecewise::Piece& piece : polynomial->pieces) {
    if (!ends.empty()) passed += fmt::format(" + (q >= {})", ends.back());
    ends.push_back(piece.end);
    append(values, piece.polynomial);
    append(slopes, derivative(piece.polynomial));
  }
  const std::vector<std::pair<const char*, std::string>> fields = {
      {"{about}", about_in(language, kernel)},
      {"{support}", literal_in(language, kernel.support())},
      {"{normalisation}", literal_in(language, kernel.normalisation())},
      {"{pieces}", std::to_string(ends.size())},
      {"{terms}", std::to_string(terms)},
      {"{dim}", std::to_string(kernel.dim())},
      {"{scale}", join(std::vector<std::string>(kernel.dim(), "s"), " * ")},
      {"{passed}", passed},
      {"{steps}", steps},
      {"{linkage}", language.linkage},
      {"{ends}", list_in(language, ends)},
      {"{values}", list_in(language, values)},
      {"{slopes}", list_in(language, slopes)}};
  std::string text = language.text;
  for (const auto& [field, value] : fields) {
    for (size_t at = text.find(field); at != std::string::npos; at = text.find(field, at + value.size()))
      text.replace(at, std::string_view(field).size(), value);
  }
  // Two different kernels in one program must clash, and not leave the second out in silence.
  const std::string guard = fmt::format("SPHSTAB_KERNEL_{:013X}_H", text_checksum(text));
  return language.is_header ? fmt::format("#ifndef {0}\n#define {0}\n\n{1}\n#endif\n", guard, text) : text;
}

std::string table_of(const Kernel& kernel) {
  std::string text = "q,w,dw_dq,support_over_h,normalisation,dim\n";
  for (int i = 0; i <= table_intervals; ++i) {
    const double q = kernel.support() * i / table_intervals;
    const Profile f = kernel.at(q);
    append_csv_line(text, {{q, f.value, f.slope, kernel.support(), kernel.normalisation(),
                            static_cast<double>(kernel.dim())}});
  }
  return text;
}

const Language& language_of(const std::string& path) {
  for (const Language& language : languages) {
    if (fold_name(path).ends_with(language.ending)) return language;
  }
  reject("--export {}: the ending does not name a language. End it in .c, .h, .f90, .py or .csv.",
         printable(path));
}

}  // namespace

KernelExport::KernelExport(const std::vector<std::string>& paths) : paths_(paths) {
  for (const std::string& path : paths) {
    language_of(path);
    files_.emplace_back(path);
  }
}

void KernelExport::require_one(size_t kernels) const {
  if (!paths_.empty() && kernels != 1) {
    reject("--export {}: it holds one kernel, but there are {}. Give one kernel at one resolution.",
           printable(paths_[0]), kernels);
  }
}

std::string KernelExport::write(const Kernel& kernel) {
  std::string said;
  auto file = files_.begin();
  for (const std::string& path : paths_) {
    if (kernel.varies_with_volume())
      reject("--export: kernel {} varies with volume. Remove its \"volume_slope\".", quote(kernel.name()));
    const Language& language = language_of(path);
    file++->write(language.text != nullptr ? source_in(language, kernel) : table_of(kernel));
    said += fmt::format("Wrote {}.\n", printable(path));
  }
  for (OutputFile& written : files_) written.commit();
  return said;
}

}  // namespace sphstab
