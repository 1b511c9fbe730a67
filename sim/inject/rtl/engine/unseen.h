// Finds the runs that differ from the fault-free one only where no watched signal can show it: in a
// monitor that has raised its alarm, or in a counter that the program never reads.
#pragma once

#include <unordered_map>

#include "checkpoints.h"
#include "spread.h"
#include "stored.h"

class Unseen {
 public:
  // The stamps are the fault-free run's. Each is the number of an interval, plus one.
  Unseen(Spread& spread, const std::vector<uint16_t>& stamps, const Checkpoints& checkpoints,
         const StoredBits& stored, dut::State state)
      : spread(spread), stamps(stamps), checkpoints(checkpoints), stored(stored), state(state) {}

  // A quick test at checkpoint `now`: whether any differing variable can reach a watched signal alone.
  // It looks near the byte `start` first.
  bool is_possible(size_t now, Watch watched, size_t start) {
    std::vector<Bounds>& known = bounds.try_emplace(watched, spread.node_count()).first->second;
    bool is_seen = false;
    differing.clear();
    has_untouched = false;
    checkpoints.compare(now, [&](size_t offset) {
      const Variable* variable = spread.variable_at(offset);
      if (!variable) has_untouched |= (difference_at(offset, now) & stored.at(offset)) != 0;
      if (!variable || (!differing.empty() && differing.back() == variable)) return true;
      differing.push_back(variable);
      auto& [seen_until, unseen_from] = known[variable->node];
      if (now >= seen_until && now < unseen_from) {
        if (spread.reaches({variable->node}, watched, paths_from(now))) seen_until = now + 1;
        else unseen_from = now;
      }
      is_seen = now < seen_until;
      return !is_seen;
    }, start);
    return !is_seen;
  }

  // After `is_possible`: whether the watched signals are those of the fault-free run until its end.
  bool is_certain(size_t now, Watch watched) {
    std::vector<int> nodes;
    for (const Variable* variable : differing) nodes.push_back(variable->node);
    return !spread.reaches(nodes, watched, paths_from(now));
  }

  // After `is_certain`: whether some stored bit is sure to differ at the end.
  bool lasts(size_t now) const {
    const auto lowest = [&](const Variable& variable) {
      for (size_t i = 0; i < variable.size && variable.size <= sizeof(uint64_t); i++) {
        const uint8_t difference = difference_at(variable.offset + i, now);
        if (difference) return static_cast<int>(8 * i) + __builtin_ctz(difference);
      }
      return -1;
    };
    return has_untouched || std::any_of(differing.begin(), differing.end(), [&](auto* variable) {
             const int bit = lowest(*variable);
             return bit >= 0 && stored.at(variable->offset + bit / 8) >> bit % 8 & 1 &&
                    spread.keeps(*variable, bit, paths_from(now), lowest);
           });
  }

 private:
  using Variable = dut::Variable;

  // The later a difference starts, the fewer paths it has.
  struct Bounds {
    size_t seen_until = 0, unseen_from = SIZE_MAX;
  };

  Spread& spread;
  const std::vector<uint16_t>& stamps;
  const Checkpoints& checkpoints;
  const StoredBits& stored;
  const dut::State state;
  std::unordered_map<Watch, std::vector<Bounds>> bounds;
  std::vector<const Variable*> differing;
  // Whether a stored bit differs that the design never touches.
  bool has_untouched = false;

  Paths paths_from(size_t now) const { return {stamps, now + 1}; }

  uint8_t difference_at(size_t offset, size_t now) const {
    return state.bytes[offset] ^ checkpoints.byte(now, offset);
  }
};
