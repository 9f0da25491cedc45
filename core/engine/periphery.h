#ifndef SHOAL_CORE_ENGINE_PERIPHERY_H_
#define SHOAL_CORE_ENGINE_PERIPHERY_H_

#include "core/engine/options.h"

namespace shoal {

// Whether Engine::PeripheryOf can give anything under these resolved `options`.
bool HasPeriphery(const GraphOptions& options);

}  // namespace shoal

#endif  // SHOAL_CORE_ENGINE_PERIPHERY_H_
