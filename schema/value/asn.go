// Package value parses the small values that RPSL is built from: AS numbers,
// prefixes, ranges, range operators, names and set members. Each has one
// canonical form, which its String method returns.
//
// The Parse functions are strict and serve submissions. The Loose functions
// also read the spellings found in other registries' data.
package value

import (
	"fmt"
	"strconv"
)

// ASN is an autonomous system number.
type ASN uint32

// ParseASN reads "AS64496", in any letter case.
func ParseASN(s string) (ASN, error) {
	n, err := LooseASN(s)
	if err == nil && len(s) > len("AS0") && s[2] == '0' {
		return 0, fmt.Errorf("%s has a leading zero: write %s", Quote(s), n)
	}
	return n, err
}

// LooseASN is ParseASN, but takes leading zeros.
func LooseASN(s string) (ASN, error) {
	if !LooksLikeASN(s) {
		return 0, fmt.Errorf("%s is not an AS number such as AS64496", Quote(s))
	}
	n, err := strconv.ParseUint(s[len("AS"):], 10, 32)
	if err != nil {
		return 0, fmt.Errorf("%s is above the highest AS number, AS4294967295", Quote(s))
	}
	return ASN(n), nil
}

// LooksLikeASN reports whether s is "AS" followed by digits, valid or not.
func LooksLikeASN(s string) bool { return hasPrefixFold(s, "AS") && isDigits(s[2:]) }

func (a ASN) String() string { return "AS" + strconv.FormatUint(uint64(a), 10) }
