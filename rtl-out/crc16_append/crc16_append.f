crc16_append.v
crc16_append_crc.v
crc16_append_next.v
