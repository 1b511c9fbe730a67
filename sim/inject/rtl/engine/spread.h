// Tells whether a difference between two states can reach a signal that the judge watches.
//
// The probes give the paths that the run from the first state takes. A variable that the difference
// cannot reach along those paths has the same values in both runs. flow/graph.ts makes the graph.
#pragma once

#include <algorithm>
#include <vector>

#include "stored.h"

// Sets of watched signals. `done` is always watched.
using Watch = uint8_t;
constexpr Watch kAlways = 1, kAlarms = 2;
// `valid`, the strobe and the outputs that are compared in each cycle; and the other outputs.
constexpr Watch kTiming = 4, kPayload = 8;
// The retirement port's valid signal, and its other signals.
constexpr Watch kRetires = 16, kRetirement = 32;

// For each outcome of the probes, the stamp that it last occurred with. Those from `since` count.
struct Paths {
  const std::vector<uint16_t>& stamps;
  size_t since;

  bool has(int outcome) const { return outcome < 0 || stamps[outcome] >= since; }
};

class Spread {
 public:
  using Variable = dut::Variable;

  Spread(const dut::Flow& flow, const Plan& plan)
      : variables(flow.variables.begin(), flow.variables.end()), nodes(flow.nodes) {
    std::sort(variables.begin(), variables.end(), [](auto& a, auto& b) { return a.offset < b.offset; });
    for (const dut::Edge& edge : flow.edges) nodes[edge.from].edges.push_back(edge);
    for (const dut::Write& write : flow.writes) nodes[write.target].writes.push_back(write);
    const RetirementPort& port = plan.port;
    nodes[dut::kAnything].watch = kAlways;
    watch({plan.done}, kAlways);
    watch(plan.alarms, kAlarms);
    watch({plan.valid, plan.strobe}, kTiming);
    for (const Piece& output : plan.outputs) watch({output}, output.domains ? kTiming : kPayload);
    watch({port.valid}, kRetires);
    watch({port.pc, port.insn, port.trap, port.intr}, kRetirement);
    watch({port.address, port.read_mask, port.write_mask, port.data}, kRetirement);
    for (const Variable& variable : variables) nodes[variable.node].variable = &variable;
  }

  Spread(const Spread&) = delete;

  size_t node_count() const { return nodes.size(); }

  // Null for a byte that neither the design nor the judge touches.
  const Variable* variable_at(size_t offset) const {
    const auto after = first_after(offset);
    return after != variables.begin() && offset < after[-1].offset + after[-1].size ? &after[-1] : nullptr;
  }

  bool reaches(const std::vector<int>& differing, Watch watched, const Paths& paths) {
    return follow(differing, watched, paths, [](const Node&) { return true; });
  }

  // Whether the input, on any path, reaches nothing that is stored or watched except by starting blocks.
  bool only_triggers(size_t input, const StoredBits& stored) {
    const Variable* first = variable_at(input);
    const std::vector<uint16_t> stamps(dut::flow.outcomes);
    bool is_stored = false;
    const auto passes = [&](const Node& node) {
      const Variable* variable = node.variable;
      for (size_t i = 0; variable && i < variable->size; i++) is_stored |= stored.at(variable->offset + i);
      return !variable || !variable->is_trigger;
    };
    return first && !follow({first->node}, ~0, {stamps, 0}, passes) && !is_stored;
  }

  // These two are for after a search that has reached nothing watched.
  bool may_differ(int node) const { return node >= 0 && nodes[node].reached_in == search; }

  // Whether `bit` stays the variable's lowest differing bit for ever, as it does in a free-running
  // counter. `lowest(variable)` gives the bit that is the lowest now, or -1.
  template <class Lowest>
  bool keeps(const Variable& variable, int bit, const Paths& paths, Lowest lowest) const {
    std::vector<int> group = {variable.node};
    for (size_t i = 0; i < group.size(); i++) {
      const Node& node = nodes[group[i]];
      if (node.variable ? lowest(*node.variable) != bit : node.writes.empty()) return false;
      for (const dut::Write& write : node.writes) {
        if (may_differ(write.control)) return false;
        if (!paths.has(write.outcome)) continue;
        if (!(write.bits >> bit & 1)) return false;
        if (!std::count(group.begin(), group.end(), write.source)) group.push_back(write.source);
      }
    }
    return true;
  }

 private:
  struct Node {
    uint64_t reached_in = 0;
    Watch watch = 0;
    std::vector<dut::Edge> edges;
    std::vector<dut::Write> writes;
    const Variable* variable = nullptr;
  };

  std::vector<Variable> variables;
  std::vector<Node> nodes;
  std::vector<int> pending;
  uint64_t search = 0;

  std::vector<Variable>::const_iterator first_after(size_t offset) const {
    return std::partition_point(variables.begin(), variables.end(),
                                [=](const Variable& variable) { return variable.offset <= offset; });
  }

  template <class Passes>
  bool follow(const std::vector<int>& differing, Watch watched, const Paths& paths, Passes passes) {
    search++;
    pending.clear();
    for (int node : differing) mark(node);
    for (size_t i = 0; i < pending.size(); i++) {
      const Node& node = nodes[pending[i]];
      if (node.watch & (watched | kAlways)) return true;
      if (!passes(node)) continue;
      for (const dut::Edge& edge : node.edges) {
        if (paths.has(edge.outcome) && (edge.partner < 0 || may_differ(edge.partner))) mark(edge.to);
      }
    }
    return false;
  }

  void mark(int node) {
    if (may_differ(node)) return;
    nodes[node].reached_in = search;
    pending.push_back(node);
  }

  // A watched byte that the design never touches gets a node of its own.
  void watch(const Pieces& pieces, Watch set) {
    for (const Piece& piece : pieces) {
      for (size_t offset = piece.offset; offset < piece.offset + piece.size(); offset++) {
        if (!variable_at(offset)) {
          variables.insert(first_after(offset), {static_cast<int>(nodes.size()), offset, 1, false});
          nodes.emplace_back();
        }
        nodes[variable_at(offset)->node].watch |= set;
      }
    }
  }
};
