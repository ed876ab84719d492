package schema

import (
	"strconv"
	"strings"

	"routebook/schema/value"
)

// AutoHandle reads a placeholder for a handle that the registry is to choose:
// AUTO-1, or AUTO-1AE with two to four initials, which it returns in upper case.
func AutoHandle(text string) (n int, initials string, ok bool) {
	rest, ok := strings.CutPrefix(value.Upper(text), "AUTO-")
	if !ok {
		return 0, "", false
	}
	initials = strings.TrimLeft(rest, decimalDigits)
	digits := rest[:len(rest)-len(initials)]

	number, err := strconv.ParseUint(digits, 10, 31)
	if err != nil || number == 0 {
		return 0, "", false
	}
	onlyLetters := strings.Trim(initials, upperLetters) == ""
	if !onlyLetters || len(initials) == 1 || len(initials) > 4 {
		return 0, "", false
	}
	return int(number), initials, true
}
