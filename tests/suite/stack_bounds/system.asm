; The part of each random program that is always the same. The maker defines DEPTH, IS_CLASSIC, TRAP_ROOM and BANKS,
; and puts a function in the place of `_target`.

        .extern __lc_ub_system_stack : word, __lc_ue_system_stack : word, __lc_ub_user_stack : nearword
        .extern __lc_vector_table : word, __lc_base_dpp0 : word, __lc_base_dpp1 : word, __lc_base_dpp2 : word
        .global __cstart, ready, halt, __icall, _search, _yield, _array, _alloca, _spare

bank    .regbank r0-r15

start   .section code
__cstart .proc far
        movw CP, #bank
        .if !IS_CLASSIC
        movw VECSEG, #@seg(__lc_vector_table)
        movw SPSEG, #@seg(__lc_ub_system_stack - 1)
        .endif
        .if TRAP_ROOM >= 0
        movw STKOV, #@sof(__lc_ue_system_stack + TRAP_ROOM)
        .endif
        movw STKUN, #0xFFFE
        movw SP, #@sof(__lc_ub_system_stack)
        movw r15, #__lc_ub_user_stack
        movw DPP0, #@pag(__lc_base_dpp0)
        movw DPP1, #@pag(__lc_base_dpp1)
        movw DPP2, #@pag(__lc_base_dpp2)
        .if BANKS & 2
        .extern __lc_ub_user_stack1 : nearword
        bfldh PSW, #3, #2
        movw r15, #__lc_ub_user_stack1
        bfldh PSW, #3, #0
        .endif
        .if BANKS & 4
        .extern __lc_ub_user_stack2 : nearword
        bfldh PSW, #3, #3
        movw r15, #__lc_ub_user_stack2
        bfldh PSW, #3, #0
        .endif
        movw r8, #0x5A5A
        bset PSW.11
ready:  calls _f0
        movw r7, #DEPTH
        calls _down
        calls _yield
        calls _hook
        movw r2, #24
        calls _array
        movw r9, #@sof(_target)
        movw r10, #@seg(_target)
        calls _run0
        movw r0, r15
        movw r2, #12
        calls _alloca
        movw r15, r0
halt:   jmp halt

code__icall .section code
__icall .proc far
        push r10
        push r9
        rets

; R5 and R2 point at R4 pairs of a value and an address. Replaces R3 by its address, or by the word before the pairs.
code_search .section code
_search .proc far
        movw r11, r2
next:   exts r5, #1
        movw r12, [r11+]
        cmpw r12, r3
        jmp cc_eq, found
        addw r11, #2
        subw r4, #1
        jmp cc_ne, next
        movw r11, r2
        subw r11, #2
found:  exts r5, #1
        movw r3, [r11]
        rets

; The task's control block is on its own user stack here, so that handlers may yield too.
code_yield .section code
_yield  .proc far
        push r1
        subw r15, #4
        movw r1, SP
        movw [r15], r1
        movw r1, [r15]
        addw r15, #4
        movw SP, r1
        pop r1
        rets
        .calls '_yield', '', 4, 0

; A fixed frame of 10 bytes and an array of R2 bytes, as a compiler makes them.
code_array .section code
_array  .proc far
        subw r15, #10
        movw r4, r15
        subw r15, r2
        movw [r15], r4
        movw r15, [r15]
        addw r15, #10
        rets
        .calls '_array', '', 4, 10

code_alloca .section code
_alloca .proc far
        subw r15, r2
        rets

code_spare .section code, protect
_spare  .proc far
        subw SP, #3000
        reti
