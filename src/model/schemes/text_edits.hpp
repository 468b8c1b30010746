// Changes to a scheme's text that hold for any scheme.
#pragma once

#include "model/language/system.hpp"

namespace sphstab {

/// The definitions that are plain numbers, which are a scheme's settings.
std::vector<NamedNumber> plain_numbers(const std::string& lines);

/// Null if there is none.
NamedNumber* number_named(std::vector<NamedNumber>& numbers, const std::string& name);

/// Sets the number `penalty` of a solid. A scheme that lacks it gets Ganzenmüller's force against hourglass
/// modes, which is in units of Young's modulus.
SchemeText with_penalty(SchemeText text, double penalty, double youngs_modulus);

/// The scheme that feels a stress which is larger by `shift`.
std::string with_shifted_stress(const std::string& lines, double shift);

}  // namespace sphstab
