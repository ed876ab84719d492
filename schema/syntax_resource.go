package schema

import (
	"errors"
	"fmt"
	"math"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/language"

	"routebook/schema/value"
)

// The tests here are for the attributes that describe address space and AS numbers.

// oneWord takes a name that, unlike an object's, may start or end with any of its characters.
func oneWord(s string) error {
	if s == "" || strings.Trim(value.Upper(s), upperLetters+decimalDigits+"-_") != "" {
		return fmt.Errorf("%s is not one word of letters, digits, \"-\" and \"_\"", value.Quote(s))
	}
	return nil
}

// notCountries are the codes that Unicode's data counts as countries, but that ISO 3166-1
// has withdrawn or only reserves.
var notCountries = strings.Fields("AC AN CP CQ CS DG EA EZ FQ FX IC NT PC SU TA UN XK YU")

// country takes a code of ISO 3166 (RFC 4012 section 5), or EU, which the regional registries use.
func country(s string) error {
	if code := value.Upper(s); code != "EU" && !isCurrentCountry(code) {
		return fmt.Errorf("%s is not a two-letter country code of ISO 3166, such as NL or GB", value.Quote(s))
	}
	return nil
}

func isCurrentCountry(code string) bool {
	region, err := language.ParseRegion(code)
	if err != nil || len(code) != 2 || !region.IsCountry() {
		return false
	}
	replaced := region.Canonicalize() != region
	return !replaced && !slices.Contains(notCountries, code)
}

func languageCode(s string) error {
	if _, err := language.ParseBase(s); err != nil || len(s) != 2 {
		return fmt.Errorf("%s is not a two-letter language code of ISO 639", value.Quote(s))
	}
	return nil
}

// webAddress takes only an https URL (RFC 9632 section 3).
func webAddress(s string) error {
	if u, err := url.Parse(s); err != nil || u.Scheme != "https" || u.Host == "" || strings.ContainsAny(s, " \t") {
		return fmt.Errorf("%s is not an https URL", value.Quote(s))
	}
	return nil
}

func coordinates(s string) error {
	words := strings.Fields(s)
	if len(words) != 2 || !isDegrees(words[0], 90) || !isDegrees(words[1], 180) {
		return errors.New("expected a latitude and a longitude in degrees, such as 52.37 4.89")
	}
	return nil
}

// isDegrees reports whether text is a number from -limit to limit.
func isDegrees(text string, limit float64) bool {
	degrees, err := strconv.ParseFloat(text, 64)
	return err == nil && math.Abs(degrees) <= limit
}

func prefixLength(family value.Family) func(string) error {
	longest := uint64(128)
	if family == value.IPv4 {
		longest = 32
	}
	return func(s string) error {
		if n, err := strconv.ParseUint(s, 10, 8); err != nil || n > longest {
			return fmt.Errorf("%s is not a prefix length from 0 to %d", value.Quote(s), longest)
		}
		return nil
	}
}
