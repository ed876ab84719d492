package schema

import (
	"errors"
	"fmt"
	"math"
	"net/mail"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/net/idna"
	"golang.org/x/text/language"

	"routebook/schema/value"
)

// handle takes any text, as other registries have. CheckNew holds new handles to a form.
func (c *checker) handle(a Attr) (Key, bool) {
	text := a.Value()
	if holdsSecret(text) {
		c.secretIn(a)
		return "", false
	}
	id, err := ParseID(Person, text)
	if err != nil {
		c.syntaxError(a, text, err)
	}
	return id.Key, err == nil
}

func nicHandle(c *checker, a *Attr) {
	if key, ok := c.handle(*a); ok {
		c.convert(a, a.Value(), string(key))
	}
}

func contact(c *checker, a *Attr) {
	if key, ok := c.handle(*a); ok && strings.Contains(string(key), ",") {
		c.add(a.Problem(Warning, value.Quote(a.Value())+" is read as one handle", "give each contact an attribute of its own"))
	}
}

// email stores a bare ASCII address, so that nothing else can reach a mail header.
func email(c *checker, a *Attr) {
	text := a.Value()
	bare := text
	if strings.ContainsAny(text, "<(") && !strings.Contains(text, ":") {
		if parsed, err := mail.ParseAddress(text); err == nil {
			bare = parsed.Address
		}
	}
	address, err := asciiAddress(bare)
	if err != nil {
		c.syntaxError(*a, text, err)
		return
	}
	c.convert(a, text, bare)
	c.punycode(a, bare, address)
}

func (c *checker) punycode(a *Attr, text, form string) {
	if text != form {
		c.add(a.Problem(Warning, "Value changed due to conversion of IDN email address(es) into Punycode", "it is stored as "+value.Quote(form)))
		a.setValue(form)
	}
}

// asciiAddress takes a dot-atom (RFC 5322 section 3.2.3) at a DNS name, and returns it with the name in Punycode.
func asciiAddress(s string) (string, error) {
	const maxAddress = 254 // RFC 5321 section 4.5.3.1.3
	local, domain, ok := strings.Cut(s, "@")
	if !ok || len(s) > 4*maxAddress || strings.ContainsAny(s, " \t,;<>") {
		return "", fmt.Errorf("%s is not one e-mail address such as noc@example.net", value.Quote(s))
	}
	for atom := range strings.SplitSeq(local, ".") {
		if atom == "" || strings.ContainsFunc(atom, func(r rune) bool { return r <= ' ' || r > '~' || strings.ContainsRune(`"#(),:;<>[\]`, r) }) {
			return "", fmt.Errorf("%s cannot stand before the @: only ASCII letters, digits, inner dots and signs such as + - _ can", value.Quote(local))
		}
	}
	var err error
	if strings.ContainsFunc(domain, func(r rune) bool { return r > '~' }) {
		domain, err = idna.Lookup.ToASCII(domain)
	}
	if err != nil || value.CheckDNSName(domain) != nil || !strings.Contains(domain, ".") || strings.HasSuffix(domain, ".") {
		return "", fmt.Errorf("%s does not end in a domain name such as example.net", value.Quote(s))
	}
	if len(local)+len("@")+len(domain) > maxAddress {
		return "", fmt.Errorf("the address is longer than %d characters", maxAddress)
	}
	return local + "@" + domain, nil
}

// changed is an address and a date (RFC 2622 section 3.1). IRRd lets the date be left out.
func changed(c *checker, a *Attr) {
	text := a.Value()
	words := strings.Fields(text)
	if len(words) == 0 || len(words) > 2 {
		c.syntaxError(*a, text, errors.New("expected an e-mail address and a date written YYYYMMDD"))
		return
	}
	address, err := asciiAddress(words[0])
	if err == nil && len(words) == 2 {
		if _, bad := time.Parse("20060102", words[1]); bad != nil {
			err = fmt.Errorf("%s is not a date written YYYYMMDD", value.Quote(words[1]))
		}
	}
	if err != nil {
		c.syntaxError(*a, text, err)
		return
	}
	c.punycode(a, text, strings.Replace(text, words[0], address, 1))
}

var phoneNumber = regexp.MustCompile(`(?i)^(\+ *)?[(0-9][0-9()./ \t-]*[0-9)]\s*((ext\.?|x)\s*[0-9]+)?$`)

// phone only warns of a number without a country code (RFC 2622 section 3.2), since IRRd takes those.
func phone(c *checker, a *Attr) {
	const form = `write it as "+31 20 555 0100" or "+31 20 555 0100 ext. 12"`
	switch text := a.Value(); {
	case !phoneNumber.MatchString(text):
		c.syntaxError(*a, text, errors.New("this is not a telephone number: "+form))
	case text[0] != '+':
		c.add(a.Problem(Warning, "The number "+shorten(text)+" has no country code", form))
	}
}

// word is a name that, unlike an object's, may start or end with any of its characters.
func word(s string) error {
	if s == "" || strings.Trim(value.Upper(s), upperLetters+decimalDigits+"-_") != "" {
		return fmt.Errorf("%s is not one word of letters, digits, \"-\" and \"_\"", value.Quote(s))
	}
	return nil
}

// notCountries are the codes that Unicode's data counts as countries, but that ISO 3166-1 has withdrawn or only reserves.
var notCountries = strings.Fields("AC AN CP CQ CS DG EA EZ FQ FX IC NT PC SU TA UN XK YU")

// country is RFC 4012 section 5, and EU, which the regional registries use.
func country(s string) error {
	code := value.Upper(s)
	region, err := language.ParseRegion(code)
	current := err == nil && len(code) == 2 && region.IsCountry() && region.Canonicalize() == region && !slices.Contains(notCountries, code)
	if !current && code != "EU" {
		return fmt.Errorf("%s is not a two-letter country code of ISO 3166, such as NL or GB", value.Quote(s))
	}
	return nil
}

func languageCode(s string) error {
	if _, err := language.ParseBase(s); err != nil || len(s) != 2 {
		return fmt.Errorf("%s is not a two-letter language code of ISO 639", value.Quote(s))
	}
	return nil
}

// webAddress is RFC 9632 section 3.
func webAddress(s string) error {
	if u, err := url.Parse(s); err != nil || u.Scheme != "https" || u.Host == "" || strings.ContainsAny(s, " \t") {
		return fmt.Errorf("%s is not an https URL", value.Quote(s))
	}
	return nil
}

func coordinates(s string) error {
	within := func(text string, most float64) bool {
		degrees, err := strconv.ParseFloat(text, 64)
		return err == nil && math.Abs(degrees) <= most
	}
	if words := strings.Fields(s); len(words) != 2 || !within(words[0], 90) || !within(words[1], 180) {
		return errors.New("expected a latitude and a longitude in degrees, such as 52.37 4.89")
	}
	return nil
}

func prefixLength(family value.Family) func(string) error {
	most := uint64(128)
	if family == value.IPv4 {
		most = 32
	}
	return func(s string) error {
		if n, err := strconv.ParseUint(s, 10, 8); err != nil || n > most {
			return fmt.Errorf("%s is not a prefix length from 0 to %d", value.Quote(s), most)
		}
		return nil
	}
}
