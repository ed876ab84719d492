package auth

import (
	"crypto/md5"
	"crypto/subtle"
	"slices"
	"strings"
)

const (
	md5CryptMagic = "$1$"
	md5CryptChars = 22
	// maxMD5Password bounds the cost: each of the 1,000 rounds hashes the password up to twice.
	maxMD5Password = 128
	cryptAlphabet  = "./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
)

// splitMD5Crypt takes a hash of the form $1$salt$sum apart.
func splitMD5Crypt(hash string) (salt, sum string, ok bool) {
	rest, hasMagic := strings.CutPrefix(hash, md5CryptMagic)
	salt, sum, _ = strings.Cut(rest, "$")
	validSum := len(sum) == md5CryptChars && strings.Trim(sum, cryptAlphabet) == ""
	return salt, sum, hasMagic && len(salt) <= 8 && validSum
}

func md5CryptMatches(hash string, p Password) bool {
	salt, sum, ok := splitMD5Crypt(hash)
	return ok && subtle.ConstantTimeCompare(md5Crypt([]byte(p), []byte(salt)), []byte(sum)) == 1
}

// md5Crypt returns the last field of a $1$ hash. It lays out each round's input
// beforehand, which libraries do not: see BenchmarkMD5Crypt.
func md5Crypt(password, salt []byte) []byte {
	sum := initialMD5Sum(password, salt)

	// A round's input depends on the round's number modulo 2, 3 and 7, so there are only 42 layouts.
	var layouts [2 * 3 * 7]struct {
		input   []byte
		sumSlot []byte // where in input the sum of the previous round goes
	}
	buf := make([]byte, 0, len(layouts)*(md5.Size+len(salt)+2*len(password)))
	for i := range layouts {
		// Even rounds start with the sum and end with the password. Odd rounds have them the other way round.
		head, tail := sum[:], password
		if i%2 == 1 {
			head, tail = tail, head
		}
		start := len(buf)
		buf = append(buf, head...)
		if i%3 != 0 {
			buf = append(buf, salt...)
		}
		if i%7 != 0 {
			buf = append(buf, password...)
		}
		buf = append(buf, tail...)

		layouts[i].input = buf[start:]
		layouts[i].sumSlot = buf[start:]
		if i%2 == 1 {
			layouts[i].sumSlot = buf[len(buf)-md5.Size:]
		}
	}

	for round := range 1000 {
		layout := &layouts[round%len(layouts)]
		copy(layout.sumSlot[:md5.Size], sum[:])
		sum = md5.Sum(layout.input)
	}
	return encodeMD5Crypt(sum)
}

// initialMD5Sum returns the sum that the first round starts from.
func initialMD5Sum(password, salt []byte) [md5.Size]byte {
	alternate := md5.Sum(slices.Concat(password, salt, password))
	input := slices.Concat(password, []byte(md5CryptMagic), salt)
	for i := range password {
		input = append(input, alternate[i%md5.Size])
	}
	// One more byte for each bit of the password's length.
	for n := len(password); n > 0; n >>= 1 {
		if n&1 == 1 {
			input = append(input, 0)
		} else {
			input = append(input, password[0])
		}
	}
	return md5.Sum(input)
}

// encodeMD5Crypt writes the shuffled sum six bits at a time, lowest bits first.
func encodeMD5Crypt(sum [md5.Size]byte) []byte {
	out := make([]byte, 0, md5CryptChars)
	var bits, count uint
	for _, i := range [...]int{12, 6, 0, 13, 7, 1, 14, 8, 2, 15, 9, 3, 5, 10, 4, 11} {
		bits |= uint(sum[i]) << count
		count += 8
		for ; count >= 6; count -= 6 {
			out = append(out, cryptAlphabet[bits&63])
			bits >>= 6
		}
	}
	return append(out, cryptAlphabet[bits])
}
