# Builds the engine and the tracer from one run of Verilator. units.ts joins Verilator's files into
# the few that MODEL and TRACED name, and sets each one's optimisation.
include Vdut.mk

OPT_FAST = -O2
LDFLAGS += -Wl,--wrap=fopen $(READMEM_WRAPS)

# Only a user's own C code calls the DPI library.
UNUSED = $(if $(strip $(VK_USER_OBJS) $(VM_USER_LDLIBS)),,verilated_dpi.o)
SHARED = $(VK_USER_OBJS) $(filter-out $(UNUSED),$(VK_GLOBAL_OBJS))

$(MODEL): %.o: %.cpp
	$(OBJCACHE) $(CXX) $(CXXFLAGS) $(CPPFLAGS) $(OPT_$*) -c -o $@ $<

# If one of the model's copies does not compile, the engine does without it.
OPT_probed = -Og
# These passes turn multiplexers into branches, or gather bytes into vectors. Both are slower.
OPT_fused = -O2 -fno-tree-vectorize -fno-thread-jumps -fno-tree-pre -fno-tree-sink

$(COPIES): %.o: %.cpp
	$(OBJCACHE) $(CXX) $(CXXFLAGS) $(CPPFLAGS) $(OPT_$*) -w -c -o $@ $< || $(CXX) -x c++ -c -o $@ /dev/null

engine: $(MODEL) $(COPIES) engine.o $(SHARED)
	$(LINK) $(LDFLAGS) $^ $(LOADLIBES) $(LDLIBS) $(LIBS) -o $@

# Not every compiler can build the tracer, and a campaign can do without. So its errors go to a log.
OR_LOG = 2>> tracer.log || true
TRACE = -Og -fsanitize=thread -fno-builtin -U_FORTIFY_SOURCE
WRAPS = -Wl,--wrap=memcpy,--wrap=memmove,--wrap=memset,--wrap=memcmp

$(TRACED): %.o: %.cpp
	$(OBJCACHE) $(CXX) $(CXXFLAGS) $(CPPFLAGS) $(TRACE) -c -o $@ $< $(OR_LOG)

# Verilator's library works on wide values in place, so it is traced too.
traced_library.o: verilated.cpp
	$(OBJCACHE) $(CXX) $(CXXFLAGS) $(CPPFLAGS) $(TRACE) -c -o $@ $< $(OR_LOG)

tracer.o: OPT_FAST = -O1

# Of an inline function the linker keeps the first copy, so the traced objects come first.
tracer: $(TRACED) traced_library.o tracer.o $(filter-out verilated.o,$(SHARED))
	$(LINK) $(LDFLAGS) $(WRAPS) $^ $(LOADLIBES) $(LDLIBS) $(LIBS) -o $@ $(OR_LOG)
