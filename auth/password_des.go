package auth

import (
	"crypto/subtle"
	"math/bits"
	"regexp"
	"strings"

	"routebook/schema/value"
)

// maxDESPassword is how many bytes of a password the traditional crypt(3) looks at.
const maxDESPassword = 8

// desHash is two characters of salt and eleven of hash.
var desHash = regexp.MustCompile(`^[./0-9A-Za-z]{13}$`)

// IsCryptHash reports whether a is a well-formed CRYPT-PW hash.
func IsCryptHash(a value.Auth) bool { return a.Scheme == value.CryptPW && desHash.MatchString(a.Hash) }

// WithCryptPW returns a Hasher that also matches CRYPT-PW hashes, which RFC 4012 section 6 has withdrawn.
// It is for registries whose maintainers still have them.
func (h *Hasher) WithCryptPW() *Hasher {
	return &Hasher{hasherState: h.hasherState, client: h.client, withCrypt: true}
}

// Work is the function Work, but also counts a CRYPT-PW hash that h would check.
func (h *Hasher) Work(a value.Auth) int {
	if h.withCrypt && IsCryptHash(a) {
		return 1
	}
	return Work(a)
}

// desAlphabet gives each character of a salt or hash its six bits.
const desAlphabet = "./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"

// desCryptMatches needs a well-formed hash, and a password of at most maxDESPassword bytes.
func desCryptMatches(hash string, p Password) bool {
	if strings.Contains(string(p), "\x00") {
		return false // crypt(3) never sees such a password
	}
	return subtle.ConstantTimeCompare([]byte(desCrypt(p, hash[:2])), []byte(hash)) == 1
}

// desCrypt is the traditional crypt(3). It encrypts a block of zeros 25 times, with the password
// as the key. The salt alters the cipher, so crypto/des cannot be used.
func desCrypt(p Password, salt string) string {
	var key uint64
	for i := range len(p) {
		key |= uint64(p[i]<<1) << (56 - 8*i) // seven bits of each byte
	}
	roundKeys := desRoundKeys(key)

	// Bit n of the salt swaps bits n and n+24, counted from the left, of each expanded half block.
	saltBits := strings.IndexByte(desAlphabet, salt[0]) | strings.IndexByte(desAlphabet, salt[1])<<6
	swaps := uint64(bits.Reverse32(uint32(saltBits)) >> 8)

	// The initial permutation leaves zeros as they are, and later undoes the final one.
	var left, right uint32
	for range 25 {
		for _, roundKey := range roundKeys {
			left, right = right, left^desRound(right, roundKey, swaps)
		}
		left, right = right, left
	}
	block := permute(uint64(left)<<32|uint64(right), 64, desFinalPermutation)

	hash := []byte(salt)
	for range 11 {
		hash = append(hash, desAlphabet[block>>58])
		block <<= 6
	}
	return string(hash)
}

// desRoundKeys is the key schedule of FIPS 46-3.
func desRoundKeys(key uint64) (roundKeys [16]uint64) {
	const halfMask = 1<<28 - 1
	chosen := permute(key, 64, desKeyChoice1)
	c, d := chosen>>28, chosen&halfMask
	for i, shift := range desKeyShifts {
		c = (c<<shift | c>>(28-shift)) & halfMask
		d = (d<<shift | d>>(28-shift)) & halfMask
		roundKeys[i] = permute(c<<28|d, 56, desKeyChoice2)
	}
	return roundKeys
}

// desRound is the cipher function of FIPS 46-3, with the salt's swaps.
func desRound(half uint32, roundKey, swaps uint64) uint32 {
	// Each group of four bits is expanded by the bit on either side of it.
	var expanded uint64
	for group := range 8 {
		expanded = expanded<<6 | uint64(bits.RotateLeft32(half, 4*group+5)&0x3f)
	}
	differing := (expanded>>24 ^ expanded) & swaps
	expanded ^= differing<<24 | differing
	expanded ^= roundKey

	var substituted uint64
	for i := range desBoxes {
		six := expanded >> (42 - 6*i) & 0x3f
		row := six>>4&2 | six&1
		column := six >> 1 & 0xf
		substituted = substituted<<4 | desBoxes[i][row]>>(60-4*column)&0xf
	}
	return uint32(permute(substituted, 32, desRoundPermutation))
}

// permute picks bits from a number of the given width. Position 1 is its leftmost bit.
func permute(in uint64, width uint8, positions []uint8) (out uint64) {
	for _, position := range positions {
		out = out<<1 | in>>(width-position)&1
	}
	return out
}

// The tables of FIPS 46-3.
var (
	desKeyShifts = [16]uint8{1, 1, 2, 2, 2, 2, 2, 2, 1, 2, 2, 2, 2, 2, 2, 1}

	desKeyChoice1 = []uint8{
		57, 49, 41, 33, 25, 17, 9, 1, 58, 50, 42, 34, 26, 18, 10, 2, 59, 51, 43, 35, 27, 19, 11, 3, 60, 52, 44, 36,
		63, 55, 47, 39, 31, 23, 15, 7, 62, 54, 46, 38, 30, 22, 14, 6, 61, 53, 45, 37, 29, 21, 13, 5, 28, 20, 12, 4,
	}
	desKeyChoice2 = []uint8{
		14, 17, 11, 24, 1, 5, 3, 28, 15, 6, 21, 10, 23, 19, 12, 4, 26, 8, 16, 7, 27, 20, 13, 2,
		41, 52, 31, 37, 47, 55, 30, 40, 51, 45, 33, 48, 44, 49, 39, 56, 34, 53, 46, 42, 50, 36, 29, 32,
	}
	desRoundPermutation = []uint8{
		16, 7, 20, 21, 29, 12, 28, 17, 1, 15, 23, 26, 5, 18, 31, 10,
		2, 8, 24, 14, 32, 27, 3, 9, 19, 13, 30, 6, 22, 11, 4, 25,
	}
	desFinalPermutation = []uint8{
		40, 8, 48, 16, 56, 24, 64, 32, 39, 7, 47, 15, 55, 23, 63, 31,
		38, 6, 46, 14, 54, 22, 62, 30, 37, 5, 45, 13, 53, 21, 61, 29,
		36, 4, 44, 12, 52, 20, 60, 28, 35, 3, 43, 11, 51, 19, 59, 27,
		34, 2, 42, 10, 50, 18, 58, 26, 33, 1, 41, 9, 49, 17, 57, 25,
	}

	// desBoxes has the four rows of each S-box. Each hex digit is one column.
	desBoxes = [8][4]uint64{
		{0xE4D12FB83A6C5907, 0x0F74E2D1A6CB9538, 0x41E8D62BFC973A50, 0xFC8249175B3EA06D},
		{0xF18E6B34972DC05A, 0x3D47F28EC01A69B5, 0x0E7BA4D158C6932F, 0xD8A13F42B67C05E9},
		{0xA09E63F51DC7B428, 0xD709346A285ECBF1, 0xD6498F30B12C5AE7, 0x1AD069874FE3B52C},
		{0x7DE3069A1285BC4F, 0xD8B56F03472C1AE9, 0xA690CB7DF13E5284, 0x3F06A1D8945BC72E},
		{0x2C417AB6853FD0E9, 0xEB2C47D150FA3986, 0x421BAD78F9C5630E, 0xB8C71E2D6F09A453},
		{0xC1AF92680D34E75B, 0xAF427C9561DE0B38, 0x9EF528C3704A1DB6, 0x432C95FABE17608D},
		{0x4B2EF08D3C975A61, 0xD0B7491AE35C2F86, 0x14BDC37EAF680592, 0x6BD814A7950FE23C},
		{0xD2846FB1A93E50C7, 0x1FD8A374C56B0E92, 0x7B419CE206ADF358, 0x21E74A8DFC90356B},
	}
)
