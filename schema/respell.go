package schema

import (
	"encoding/binary"
	"fmt"
	"math/bits"
	"net/netip"
	"strconv"
	"strings"
)

// Some registries write keys in ways that RPSL does not have, but that can mean only one thing.
// Each function here writes such a text as RPSL does. Its result may still be invalid.

// parseRespelled parses text, and failing that what respell makes of it. The error is about text itself.
func parseRespelled[T any](text string, parse func(string) (T, error), respell func(string) string) (T, error) {
	parsed, err := parse(text)
	if err == nil || respell == nil {
		return parsed, err
	}
	if respelled, errRespelled := parse(respell(text)); errRespelled == nil {
		return respelled, nil
	}
	return parsed, err
}

// respellerOf returns the function for the keys of a class other than route and route6, or nil.
func respellerOf(class Class) func(string) string {
	switch class {
	case AutNum, MemberOfASSet:
		return respellASN
	case ASBlock:
		return respellASBlock
	case Inetnum, Inet6num:
		return respellAddresses
	default:
		return nil
	}
}

// respellASN takes "64496" as LACNIC writes it, "AS 64496", and the dotted form of RFC 5396, "AS1.10".
func respellASN(text string) string {
	number := strings.TrimSpace(strings.TrimPrefix(strings.ToUpper(text), "AS"))
	highText, lowText, dotted := strings.Cut(number, ".")
	high, errHigh := strconv.ParseUint(highText, 10, 16)
	low, errLow := strconv.ParseUint(lowText, 10, 16)
	if dotted && errHigh == nil && errLow == nil {
		return fmt.Sprintf("AS%d", high<<16|low)
	}
	return "AS" + number
}

// respellASBlock takes any spelling of either end, and a single number.
func respellASBlock(text string) string {
	first, last, isRange := strings.Cut(text, "-")
	if !isRange {
		last = first
	}
	return respellASN(strings.TrimSpace(first)) + " - " + respellASN(strings.TrimSpace(last))
}

// respellAddresses takes any spelling of a prefix, and a single address.
func respellAddresses(text string) string {
	if strings.Contains(text, "/") {
		return respellPrefix(text)
	}
	return text + " - " + text
}

// respellPrefix takes blanks around the slash, a netmask, and an IPv4 prefix without its
// last octets, as in "192.0.2/24". Those must lie wholly outside the prefix's length.
func respellPrefix(text string) string {
	address, length, _ := strings.Cut(text, "/")
	address = strings.TrimSpace(address)
	length = strings.TrimSpace(length)
	if strings.Contains(address, ":") {
		return address + "/" + length
	}
	if n, ok := netmaskLength(length); ok {
		length = strconv.Itoa(n)
	}
	octets := strings.Count(address, ".") + 1
	if n, err := strconv.Atoi(length); err == nil && octets < 4 && n <= 8*octets {
		address += strings.Repeat(".0", 4-octets)
	}
	return address + "/" + length
}

// netmaskLength returns 24 for "255.255.255.0".
func netmaskLength(text string) (int, bool) {
	addr, err := netip.ParseAddr(text)
	if err != nil || !addr.Is4() {
		return 0, false
	}
	octets := addr.As4()
	mask := binary.BigEndian.Uint32(octets[:])
	ones := bits.LeadingZeros32(^mask)
	return ones, ones > 0 && ones == bits.OnesCount32(mask)
}

func withoutBlanks(text string) string { return strings.Join(strings.Fields(text), "") }
