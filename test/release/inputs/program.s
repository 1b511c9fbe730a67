# Adds up the odd numbers below 8, and returns 0 if their sum is 16.
	.text
	.type	odd_part, @function
odd_part:
	andi	a1, a0, 1
	bnez	a1, .Lodd
	li	a0, 0
.Lodd:
	ret
	.size	odd_part, .-odd_part

	.globl	main
	.type	main, @function
main:
	addi	sp, sp, -16
	sw	ra, 12(sp)
	li	a2, 7
	li	a3, 0
.Lnext:
	mv	a0, a2
	call	odd_part
	add	a3, a3, a0
	addi	a2, a2, -1
	bnez	a2, .Lnext
	addi	a0, a3, -16
	lw	ra, 12(sp)
	addi	sp, sp, 16
	ret
	.size	main, .-main
