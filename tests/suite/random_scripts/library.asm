; A small C library in the shape of TASKING's: start-up code, a walker that looks its routines up in constant tables,
; and a helper for calls through pointers. Like TASKING's, the table for clearing has no row for the space `code`.

        .global __cstart, __init, __icall
        .extern _early : far, _main : far, __lc_copy_table : word, __lc_ub_table : word
        .extern __lc_ub_system_stack : word, __lc_ue_system_stack : word, __lc_ub_user_stack : nearword
        .extern __lc_base_dpp0 : word, __lc_base_dpp1 : word, __lc_base_dpp2 : word

bank_rb .section iram, noclear, align 2
bank:   .ds 32

lib_start .section code
__cstart .proc intno reset = 0
        movw CP, #@sof(bank)
        movw 0xFF0C, #@seg(__lc_ub_system_stack)
        movw SP, #@sof(__lc_ub_system_stack)
        movw STKOV, #@sof(__lc_ue_system_stack)
        movw STKUN, #@sof(__lc_ub_system_stack)
        movw r15, #__lc_ub_user_stack
        movw DPP0, #@pag(__lc_base_dpp0)
        movw DPP1, #@pag(__lc_base_dpp1)
        movw DPP2, #@pag(__lc_base_dpp2)
        calls _early
        movb rh4, #0
        extp #@pag(__lc_copy_table), #1
        cmpb rh4, @pof(__lc_copy_table)
        jmp cc_eq, walked
        calls __init
walked: calls _main
halt:   jmp halt

; The routines take the length in r3:r2, the destination in r5:r4 and the source in r12:r11.
lib_walker .section code
__init  .proc far
        movw r6, #@sof(__lc_ub_table)
        movw r7, #@seg(__lc_ub_table)
next:   exts r7, #1
        movb rl0, [r6]
        cmpb rl0, #0
        jmp cc_eq, done
        movw r1, #0
        exts r7, #4
        movb rl1, [r6+#1]
        movw r4, [r6+#2]
        movw r5, [r6+#4]
        movw r11, [r6+#6]
        exts r7, #3
        movw r12, [r6+#8]
        movw r2, [r6+#10]
        movw r3, [r6+#12]
        subw r1, #1
        addw r1, r1
        addw r1, r1
        cmpb rl0, #1
        jmp cc_ne, clears
        extp #@pag(copiers), #2
        movw r9, [r1+#@pof(copiers)]
        movw r10, [r1+#@pof(copiers+2)]
        jmp found
clears: extp #@pag(clearers), #2
        movw r9, [r1+#@pof(clearers)]
        movw r10, [r1+#@pof(clearers+2)]
found:  calls __icall
        addw r6, #14
        jmp next
done:   rets

lib_icall .section code
__icall .proc far
        push r10
        push r9
        rets

_init_cpy_table_libc .section far, romdata, align 2
copiers: .dl copy_bit, copy_near, copy_near, copy_near, copy_shuge, copy_shuge, copy_huge, copy_shuge

_init_clr_table_libc .section far, romdata, align 2
clearers: .dl copy_bit, clear_near, clear_near, clear_near, clear_shuge, clear_shuge, clear_huge

; No entry may lead here.
_cptable_cpy_bit_libc .section code
copy_bit: srst

_cptable_cpy_near_libc .section code
copy_near:
        calls fetch
        movb [r4], rl0
        addw r4, #1
        subw r2, #1
        jmp cc_ne, copy_near
        rets

_cptable_cpy_shuge_libc .section code
copy_shuge:
        calls fetch
        exts r5, #1
        movb [r4], rl0
        addw r4, #1
        subw r2, #1
        jmp cc_ne, copy_shuge
        rets

_cptable_cpy_huge_libc .section code
copy_huge:
        calls fetch
        exts r5, #1
        movb [r4], rl0
        addw r4, #1
        addcw r5, #0
        subw r2, #1
        subcw r3, #0
        jmp cc_ne, copy_huge
        rets

lib_fetch .section code
fetch:  exts r12, #1
        movb rl0, [r11]
        addw r11, #1
        addcw r12, #0
        rets

_cptable_clr_near_libc .section code
clear_near:
        movb rl0, #0
        movb [r4], rl0
        addw r4, #1
        subw r2, #1
        jmp cc_ne, clear_near
        rets

_cptable_clr_shuge_libc .section code
clear_shuge:
        movb rl0, #0
        exts r5, #1
        movb [r4], rl0
        addw r4, #1
        subw r2, #1
        jmp cc_ne, clear_shuge
        rets

_cptable_clr_huge_libc .section code
clear_huge:
        movb rl0, #0
        exts r5, #1
        movb [r4], rl0
        addw r4, #1
        addcw r5, #0
        subw r2, #1
        subcw r3, #0
        jmp cc_ne, clear_huge
        rets
