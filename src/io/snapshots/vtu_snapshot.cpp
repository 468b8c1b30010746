// VTK's XML files of points, .vtu and .vtp: inline or appended, as text, raw or base 64, packed or not.
#include <algorithm>
#include <pugixml.hpp>
#include <utility>

#include "io/snapshots/formats.hpp"
#include "io/snapshots/records.hpp"
#include "io/snapshots/unpacking.hpp"
#include "io/text/base64.hpp"
#include "io/text/encoding.hpp"
#include "io/text/text_stream.hpp"
#include "support/errors.hpp"

namespace sphstab {
namespace {

/// The bytes of one array, from its start. Writers may encode its header and its data apart or together.
class VtuBytes {
 public:
  VtuBytes(std::string_view text, bool encoded) : rest_(text), encoded_(encoded) {}

  std::string take(double wanted) {
    if (wanted < 0 || wanted > static_cast<double>(rest_.size() + held_.size())) reject("it is cut short");
    const auto count = static_cast<size_t>(wanted);
    if (!encoded_) return std::string(std::exchange(rest_, rest_.substr(count)).substr(0, count));
    if (!decode_base64(rest_, count, held_)) reject("its base-64 data is cut short or damaged");
    std::string bytes = held_.substr(0, count);
    held_.erase(0, count);
    return bytes;
  }

 private:
  std::string_view rest_;
  bool encoded_;
  std::string held_;
};

class VtuFile {
 public:
  explicit VtuFile(const SnapshotRequest& request) : request_(request), bytes_(whole_file(request.path)) {
    if (request.start.find("<VTKFile") == std::string::npos) bytes_ = to_utf8(bytes_);
    std::string xml;
    if (const size_t tag = bytes_.find("<AppendedData"); tag != std::string::npos) {  // raw data is not XML
      const size_t start = bytes_.find('_', tag);
      if (start == std::string::npos || bytes_.rfind("</VTKFile") < start ||
          bytes_.rfind("</VTKFile") == std::string::npos)
        reject("it is cut short");
      appended_ = std::string_view(bytes_).substr(start + 1);
      xml = bytes_.substr(0, start) + "</AppendedData></VTKFile>";
    }
    const std::string& text = xml.empty() ? bytes_ : xml;
    if (const pugi::xml_parse_result result =
            document_.load_buffer(text.data(), text.size(), pugi::parse_default, pugi::encoding_utf8);
        !result)
      reject("its XML is cut or damaged ({})", result.description());
    root_ = document_.child("VTKFile");
    swapped_ = std::string_view(root_.attribute("byte_order").value()) == "BigEndian";
  }

  Snapshot read() {
    const std::string kind = root_.attribute("type").value();
    if (kind != "UnstructuredGrid" && kind != "PolyData")
      reject("it is VTK's {}, which holds no points of its own; give one of the .vtu or .vtp files",
             quote(kind));
    Snapshot snapshot{.format = "XML VTK"};
    std::vector<int> types;
    bool from_dualsphysics = false;
    for (const pugi::xml_node piece : root_.child(kind.c_str()).children("Piece")) {
      const double points = number_in(trimmed(piece.attribute("NumberOfPoints").value())).value_or(-1);
      snapshot.expect(points, 0, 0);
      if (points == 0) continue;
      const pugi::xml_node coordinates = piece.child("Points").child("DataArray");
      const int axes = coordinates.attribute("NumberOfComponents").as_int(3);
      if (axes < 1 || axes > 3) reject("its points have {} components", axes);
      const std::vector<double> x = numbers(coordinates, points * axes);
      for (size_t i = 0; i < x.size(); i += axes)
        std::copy_n(&x[i], axes, snapshot.set.positions.emplace_back().entry.begin());
      for (const pugi::xml_node array : piece.child("PointData").children("DataArray")) {
        const std::string name = fold_name(array.attribute("Name").value());
        from_dualsphysics = from_dualsphysics || name == "idp" || name == "rhop" || name == "mk";
        if ((name != "mass" && name != "type") || array.attribute("NumberOfComponents").as_int(1) != 1)
          continue;
        for (const double value : numbers(array, points)) {
          if (name == "mass") snapshot.set.masses.push_back(value);
          if (name == "type") types.push_back(std::abs(value) < 1e9 ? static_cast<int>(value) : -1);
        }
      }
    }
    keep_type(snapshot, types, request_.type,
              from_dualsphysics ? std::optional(dualsphysics_fluid) : std::nullopt);
    return snapshot;
  }

 private:
  [[nodiscard]] NumberKind kind_of(std::string_view type) const {
    for (const int bytes : {1, 2, 4, 8}) {
      const std::string bits = std::to_string(8 * bytes);
      if (type == "Int" + bits || type == "UInt" + bits) return {bytes, false, swapped_};
      if (type == "Float" + bits && bytes >= 4) return {bytes, true, swapped_};
    }
    reject("it has an array of the unknown type {}", quote(type));
  }

  /// The data that follows a header, which must come to `size` bytes.
  [[nodiscard]] std::string data(VtuBytes bytes, double size) const {
    const NumberKind word = kind_of(root_.attribute("header_type").as_string("UInt32"));
    const auto next = [&] {
      const double value = word.read(bytes.take(word.bytes).data());
      return value < 0 && word.bytes == 4 ? value + 0x1p32 : value;
    };
    const auto expect = [&](double claimed) {
      expect_unpacked(claimed);
      if (claimed != size)
        reject("an array claims {:.0f} bytes where its points need {:.0f}; it is damaged", claimed, size);
    };
    const std::string compressor = root_.attribute("compressor").value();
    if (compressor.empty()) {
      expect(next());
      return bytes.take(size);
    }
    const std::map<std::string, Packing> packings = {{"vtkZLibDataCompressor", Packing::zlib},
                                                     {"vtkLZ4DataCompressor", Packing::lz4},
                                                     {"vtkLZMADataCompressor", Packing::lzma}};
    if (!packings.contains(compressor)) reject("it has the unknown compressor {}", quote(compressor));
    const double blocks = next();
    const double whole = next();
    const double part = next();
    if (blocks < 1 || whole < 1 || part < 0) reject("the header of a compressed array is damaged");
    const double last = part > 0 ? part : whole;
    expect((blocks - 1) * whole + last);
    std::vector<double> packed;
    while (static_cast<double>(packed.size()) < blocks) packed.push_back(next());
    std::string all;
    for (const double& each : packed) {
      request_.observer.stop_if_asked();
      all += unpacked(packings.at(compressor), bytes.take(each),
                      static_cast<size_t>(&each == &packed.back() ? last : whole));
    }
    return all;
  }

  [[nodiscard]] std::vector<double> numbers(pugi::xml_node array, double count) const {
    const NumberKind kind = kind_of(array.attribute("type").value());
    const std::string_view format = array.attribute("format").as_string("ascii");
    std::vector<double> values;
    if (format == "ascii") {
      std::string text = array.text().get();
      std::ranges::replace(text, '\n', ' ');
      for (const std::string_view word : words_of(text)) {
        const std::optional<double> value = number_in(word);
        if (!value) reject("it has {} where a finite number should be", quote(word));
        values.push_back(*value);
      }
      if (static_cast<double>(values.size()) != count)
        reject("an array has {} numbers where its points need {:.0f}", values.size(), count);
      return values;
    }
    const bool is_inline = format == "binary";
    const size_t offset = array.attribute("offset").as_ullong();
    if (!is_inline && offset >= appended_.size()) reject("it is cut short");
    const bool raw = std::string_view(root_.child("AppendedData").attribute("encoding").value()) == "raw";
    const std::string bytes =
        data(is_inline ? VtuBytes(array.text().get(), true) : VtuBytes(appended_.substr(offset), !raw),
             count * kind.bytes);
    for (size_t at = 0; at < bytes.size(); at += kind.bytes) values.push_back(kind.read(&bytes[at]));
    return values;
  }

  const SnapshotRequest& request_;
  std::string bytes_;
  std::string_view appended_;
  pugi::xml_document document_;
  pugi::xml_node root_;
  bool swapped_ = false;
};

}  // namespace

std::optional<Snapshot> read_vtu_snapshot(const SnapshotRequest& request) {
  if (request.start.find("<VTKFile") == std::string::npos &&
      request.text.find("<VTKFile") == std::string::npos)
    return std::nullopt;
  return VtuFile(request).read();
}

}  // namespace sphstab
