package schema

import (
	"errors"
	"fmt"
	"net/mail"
	"regexp"
	"strings"
	"time"

	"golang.org/x/net/idna"

	"routebook/schema/value"
)

// handle reads the handle of a contact. It takes any text, because other registries have
// done so. CheckNew is stricter with new handles.
func (c *checker) handle(a Attr) (Key, bool) {
	text := a.Value()
	if holdsSecret(text) {
		c.reportSecret(a)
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

// contact checks an attribute that names one person or role.
func contact(c *checker, a *Attr) {
	if key, ok := c.handle(*a); ok && strings.Contains(string(key), ",") {
		c.add(a.Problem(Warning, value.Quote(a.Value())+" is read as one handle",
			"give each contact an attribute of its own"))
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

// punycode stores form, in which the domain is in Punycode, and warns if that changes text.
func (c *checker) punycode(a *Attr, text, form string) {
	if text != form {
		c.add(a.Problem(Warning, "Value changed due to conversion of IDN email address(es) into Punycode",
			"it is stored as "+value.Quote(form)))
		a.setValue(form)
	}
}

// asciiAddress checks an e-mail address, and returns it with its domain in Punycode.
func asciiAddress(s string) (string, error) {
	const maxAddress = 254 // RFC 5321 section 4.5.3.1.3
	local, domain, ok := strings.Cut(s, "@")
	if !ok || len(s) > 4*maxAddress || strings.ContainsAny(s, " \t,;<>") {
		return "", fmt.Errorf("%s is not one e-mail address such as noc@example.net", value.Quote(s))
	}
	if !isDotAtom(local) {
		return "", fmt.Errorf("%s cannot stand before the @: "+
			"only ASCII letters, digits, inner dots and signs such as + - _ can", value.Quote(local))
	}
	domain, ok = asciiDomain(domain)
	if !ok {
		return "", fmt.Errorf("%s does not end in a domain name such as example.net", value.Quote(s))
	}
	if len(local)+len("@")+len(domain) > maxAddress {
		return "", fmt.Errorf("the address is longer than %d characters", maxAddress)
	}
	return local + "@" + domain, nil
}

// isDotAtom reports whether s is words joined by dots (RFC 5322 section 3.2.3).
func isDotAtom(s string) bool {
	forbidden := func(r rune) bool { return r <= ' ' || r > '~' || strings.ContainsRune(`"#(),:;<>[\]`, r) }
	for atom := range strings.SplitSeq(s, ".") {
		if atom == "" || strings.ContainsFunc(atom, forbidden) {
			return false
		}
	}
	return true
}

// asciiDomain returns the domain in Punycode. It must have two labels or more, and no final dot.
func asciiDomain(domain string) (string, bool) {
	if strings.ContainsFunc(domain, func(r rune) bool { return r > '~' }) {
		ascii, err := idna.Lookup.ToASCII(domain)
		if err != nil {
			return "", false
		}
		domain = ascii
	}
	ok := value.CheckDNSName(domain) == nil && strings.Contains(domain, ".") && !strings.HasSuffix(domain, ".")
	return domain, ok
}

// changed takes an address and a date (RFC 2622 section 3.1). IRRd lets the date be left out.
func changed(c *checker, a *Attr) {
	text := a.Value()
	words := strings.Fields(text)
	if len(words) == 0 || len(words) > 2 {
		c.syntaxError(*a, text, errors.New("expected an e-mail address and a date written YYYYMMDD"))
		return
	}
	address, err := asciiAddress(words[0])
	if err == nil && len(words) == 2 {
		if _, dateErr := time.Parse("20060102", words[1]); dateErr != nil {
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
