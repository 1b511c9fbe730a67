# Verilator's makefile, with the binding compiled as one of the design's own files.
VM_CLASSES_FAST := dut

include Vdut.mk

$(VK_OBJS) $(VK_GLOBAL_OBJS): CXXFLAGS += $(DESIGN_FLAGS)
LDFLAGS += -Wl,--wrap=fopen $(LINK_FLAGS)
