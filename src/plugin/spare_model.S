/* See spare_model.h. The directives are those that every architecture's assembler takes. */
    .section .rodata
    .global spare_model, spare_model_size
    .hidden spare_model, spare_model_size
spare_model:
    .incbin "models/default.safetensors"
1:  .balign 4
spare_model_size:
    .4byte 1b - spare_model
    .section .note.GNU-stack, "", %progbits
