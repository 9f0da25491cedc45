#include "server/web/parameters.h"

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/time/time.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "google/protobuf/descriptor.h"
#include "google/protobuf/timestamp.pb.h"
#include "server/base/status.h"

namespace shoal {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using google::protobuf::Reflection;
using google::protobuf::Timestamp;

absl::Status IsNot(absl::string_view value, absl::string_view wanted) {
  return absl::InvalidArgumentError(
      absl::StrCat(Quote(value), " is not ", wanted));
}

absl::StatusOr<const FieldDescriptor*> FindField(const Message& message,
                                                 absl::string_view name) {
  const google::protobuf::Descriptor& type = *message.GetDescriptor();
  std::vector<absl::string_view> names;
  for (int index = 0; index < type.field_count(); ++index) {
    const FieldDescriptor* field = type.field(index);
    if (field->name() == name || field->json_name() == name) return field;
    names.emplace_back(field->name());
  }
  return IsNot(name, absl::StrCat("a field of ", type.name(), ", which has ",
                                  absl::StrJoin(names, ", ")));
}

template <typename Integer>
absl::StatusOr<Integer> ParseInteger(absl::string_view text) {
  if (Integer value = 0; absl::SimpleAtoi(text, &value)) return value;
  return IsNot(
      text, absl::StrCat("a whole number of ", 8 * sizeof(Integer), " bits"));
}

absl::StatusOr<double> ParseReal(absl::string_view text) {
  if (double value = 0; absl::SimpleAtod(text, &value)) return value;
  return IsNot(text, "a number");
}

absl::StatusOr<bool> ParseBool(absl::string_view text) {
  if (bool value = false; absl::SimpleAtob(text, &value)) return value;
  return IsNot(text, "true or false");
}

absl::StatusOr<int> ParseEnum(const google::protobuf::EnumDescriptor& type,
                              absl::string_view text) {
  if (const auto* value = type.FindValueByName(absl::AsciiStrToUpper(text))) {
    return value->number();
  }
  std::vector<absl::string_view> names;
  // The first value stands for none.
  for (int index = 1; index < type.value_count(); ++index) {
    names.emplace_back(type.value(index)->name());
  }
  return IsNot(text, absl::StrCat("one of ", absl::StrJoin(names, ", ")));
}

absl::Status ParseTimestamp(absl::string_view text, Timestamp& timestamp) {
  absl::Time time;
  if (!absl::ParseTime(absl::RFC3339_full, text, &time, nullptr) ||
      time == absl::InfinitePast() || time == absl::InfiniteFuture()) {
    return IsNot(text, "a time such as 2024-03-01T12:00:00Z; a + is %2B");
  }
  const timespec parts = absl::ToTimespec(time);
  timestamp.set_seconds(parts.tv_sec);
  timestamp.set_nanos(static_cast<int32_t>(parts.tv_nsec));
  return absl::OkStatus();
}

template <typename Value>
using Setter = void (Reflection::*)(Message*, const FieldDescriptor*,
                                    Value) const;

absl::Status SetField(const FieldDescriptor& field, absl::string_view text,
                      Message& message) {
  const Reflection& reflection = *message.GetReflection();
  const auto store = [&]<typename Value>(const absl::StatusOr<Value>& value,
                                         Setter<Value> set, Setter<Value> add) {
    if (value.ok()) {
      (reflection.*(field.is_repeated() ? add : set))(&message, &field, *value);
    }
    return value.status();
  };
  switch (field.cpp_type()) {
    case FieldDescriptor::CPPTYPE_STRING:
      return store(absl::StatusOr<std::string>(std::string(text)),
                   &Reflection::SetString, &Reflection::AddString);
    case FieldDescriptor::CPPTYPE_INT32:
      return store(ParseInteger<int32_t>(text), &Reflection::SetInt32,
                   &Reflection::AddInt32);
    case FieldDescriptor::CPPTYPE_INT64:
      return store(ParseInteger<int64_t>(text), &Reflection::SetInt64,
                   &Reflection::AddInt64);
    case FieldDescriptor::CPPTYPE_DOUBLE:
      return store(ParseReal(text), &Reflection::SetDouble,
                   &Reflection::AddDouble);
    case FieldDescriptor::CPPTYPE_BOOL:
      return store(ParseBool(text), &Reflection::SetBool, &Reflection::AddBool);
    case FieldDescriptor::CPPTYPE_ENUM:
      return store(ParseEnum(*field.enum_type(), text),
                   &Reflection::SetEnumValue, &Reflection::AddEnumValue);
    default:
      break;
  }
  if (field.message_type() == Timestamp::descriptor()) {
    return ParseTimestamp(
        text,
        static_cast<Timestamp&>(*reflection.MutableMessage(&message, &field)));
  }
  return absl::InvalidArgumentError(
      "give one of its fields instead, after a dot");
}

absl::Status CheckUnset(const FieldDescriptor& field, const Message& message) {
  const Reflection& reflection = *message.GetReflection();
  if (!field.is_repeated() && reflection.HasField(message, &field)) {
    return absl::InvalidArgumentError("it is given twice");
  }
  if (const auto* choice = field.containing_oneof();
      choice != nullptr && reflection.HasOneof(message, choice)) {
    return absl::InvalidArgumentError(absl::StrCat(
        "it cannot be given with ",
        reflection.GetOneofFieldDescriptor(message, choice)->name()));
  }
  return absl::OkStatus();
}

absl::Status SetPath(absl::string_view path, absl::string_view value,
                     Message& message) {
  const size_t dot = path.find('.');
  SHOAL_ASSIGN_OR_RETURN(const FieldDescriptor* field,
                         FindField(message, path.substr(0, dot)));
  if (dot == absl::string_view::npos) {
    SHOAL_RETURN_IF_ERROR(CheckUnset(*field, message));
    return SetField(*field, value, message);
  }
  if (field->message_type() == nullptr || field->is_repeated() ||
      field->message_type() == Timestamp::descriptor()) {
    return absl::InvalidArgumentError(
        absl::StrCat(field->name(), " has no fields to give"));
  }
  return SetPath(path.substr(dot + 1), value,
                 *message.GetReflection()->MutableMessage(&message, field));
}

}  // namespace

absl::Status SetParameter(absl::string_view key, absl::string_view value,
                          Message& request) {
  return Prefixed(absl::StrCat("the parameter ", Quote(key)),
                  SetPath(key, value, request));
}

}  // namespace shoal
