package mailupdates

import (
	"fmt"
	"net/mail"
	"strings"

	"golang.org/x/net/idna"
)

// maxAddress is the longest address that SMTP carries (RFC 5321 section 4.5.3.1.3).
const maxAddress = 254

// Address is a bare mail address in printable ASCII, safe in a header and in an SMTP command.
type Address string

// ParseAddress reads one address, with or without a display name.
func ParseAddress(s string) (Address, error) {
	if parsed, err := mail.ParseAddress(s); err == nil {
		if a, ok := addressOf(parsed.Address); ok {
			return a, nil
		}
	}
	return "", fmt.Errorf("%q is not a mail address such as auto-dbm@example.net", s)
}

// addressOf takes local@domain, whose local part may or may not be quoted.
func addressOf(s string) (Address, bool) {
	if parsed, err := mail.ParseAddress("<" + s + ">"); err == nil {
		s = parsed.Address
	}
	at := strings.LastIndexByte(s, '@')
	if at <= 0 || len(s) > maxAddress || !printable(s[:at]) {
		return "", false
	}
	if !printable(s[at+1:]) {
		domain, err := idna.Lookup.ToASCII(s[at+1:])
		if err != nil {
			return "", false
		}
		s = s[:at+1] + domain
	}
	angled := (&mail.Address{Address: s}).String()
	if _, err := mail.ParseAddress(angled); err != nil || len(angled) > maxAddress+2 || !printable(angled) {
		return "", false
	}
	return Address(angled[1 : len(angled)-1]), true
}

func printable(s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool { return r < ' ' || r > '~' })
}

func (a Address) local() string { return string(a[:max(strings.LastIndexByte(string(a), '@'), 0)]) }

func (a Address) domain() string { return string(a[strings.LastIndexByte(string(a), '@')+1:]) }

// mailbox drops the letter case and any +extension, neither of which makes another recipient.
func (a Address) mailbox() string {
	local, _, _ := strings.Cut(a.local(), "+")
	return strings.ToLower(local + "@" + a.domain())
}

func (a Address) equals(other Address) bool { return strings.EqualFold(string(a), string(other)) }

func (a Address) is(other Address) bool { return a.mailbox() == other.mailbox() }

// isDaemon reports whether the address is that of a mail server's bounces.
func (a Address) isDaemon() bool { return strings.EqualFold(a.local(), "mailer-daemon") }

// onThisHost reports whether the address means something only on its sender's machine.
func (a Address) onThisHost() bool {
	domain := strings.ToLower(strings.Trim(a.domain(), "[]"))
	return domain == "localhost" || domain == "localhost.localdomain" || domain == "127.0.0.1" || strings.HasSuffix(domain, ".localhost")
}
