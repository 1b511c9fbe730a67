// Older Verilators lose the last word of a $readmemh file that has no final newline. The linker sends
// their reading through these two functions, which add that newline. Include this in one file only.
#pragma once

#include <cstdint>
#include <cstdio>
#include <string>

using ReadMemory = void(bool hex, int bits, uint64_t depth, int low, const std::string& path,
                        void* words, uint64_t first, uint64_t last);

// The linker's name for VL_READMEM_N. readmem.ts has it too.
#define READMEM "_Z12VL_READMEM_NbimiRKNSt7__cxx1112basic_stringIcSt11char_traitsIcESaIcEEEPvmm"

// It is weak, so that a Verilator in which the function has another name still links.
ReadMemory real_read_memory asm("__real_" READMEM) __attribute__((weak));
ReadMemory read_memory asm("__wrap_" READMEM);

static bool adds_newline = false;

void read_memory(bool hex, int bits, uint64_t depth, int low, const std::string& path, void* words,
                 uint64_t first, uint64_t last) {
  adds_newline = true;
  real_read_memory(hex, bits, depth, low, path, words, first, last);
  adds_newline = false;
}

extern "C" int __real_fgetc(std::FILE* file);
extern "C" int __wrap_fgetc(std::FILE* file) {
  const int character = __real_fgetc(file);
  if (character != EOF || !adds_newline) return character;
  adds_newline = false;
  return '\n';
}
