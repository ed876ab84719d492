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

func splitMD5Crypt(hash string) (salt, sum string, ok bool) {
	rest, ok := strings.CutPrefix(hash, md5CryptMagic)
	salt, sum, _ = strings.Cut(rest, "$")
	return salt, sum, ok && len(salt) <= 8 && len(sum) == md5CryptChars && strings.Trim(sum, cryptAlphabet) == ""
}

func md5CryptMatches(hash string, p Password) bool {
	salt, sum, ok := splitMD5Crypt(hash)
	return ok && subtle.ConstantTimeCompare(md5Crypt([]byte(p), []byte(salt)), []byte(sum)) == 1
}

// md5Crypt returns the last field of a $1$ hash. It lays out each round's input
// beforehand, which libraries do not: see BenchmarkMD5Crypt.
func md5Crypt(password, salt []byte) []byte {
	sum := md5.Sum(slices.Concat(password, salt, password))
	first := slices.Concat(password, []byte(md5CryptMagic), salt)
	for i := range password {
		first = append(first, sum[i%md5.Size])
	}
	for n := len(password); n > 0; n >>= 1 {
		if n&1 == 1 {
			first = append(first, 0)
		} else {
			first = append(first, password[0])
		}
	}
	sum = md5.Sum(first)

	// The input depends on the round's number modulo 2, 3 and 7, and on the last sum.
	var rounds [2 * 3 * 7]struct{ input, lastSum []byte }
	buf := make([]byte, 0, len(rounds)*(md5.Size+len(salt)+2*len(password)))
	for i := range rounds {
		start := len(buf)
		head, tail := sum[:], password
		if i%2 == 1 {
			head, tail = tail, head
		}
		buf = append(buf, head...)
		if i%3 != 0 {
			buf = append(buf, salt...)
		}
		if i%7 != 0 {
			buf = append(buf, password...)
		}
		buf = append(buf, tail...)
		rounds[i].input, rounds[i].lastSum = buf[start:], buf[start:]
		if i%2 == 1 {
			rounds[i].lastSum = buf[len(buf)-md5.Size:]
		}
	}
	for i := range 1000 {
		r := &rounds[i%len(rounds)]
		*(*[md5.Size]byte)(r.lastSum) = sum
		sum = md5.Sum(r.input)
	}
	return encodeMD5Crypt(sum)
}

// encodeMD5Crypt writes the shuffled sum six bits at a time, lowest bits first.
func encodeMD5Crypt(sum [md5.Size]byte) []byte {
	out := make([]byte, 0, md5CryptChars)
	var bits, count uint
	for _, i := range [...]int{12, 6, 0, 13, 7, 1, 14, 8, 2, 15, 9, 3, 5, 10, 4, 11} {
		bits |= uint(sum[i]) << count
		for count += 8; count >= 6; count -= 6 {
			out = append(out, cryptAlphabet[bits&63])
			bits >>= 6
		}
	}
	return append(out, cryptAlphabet[bits])
}
