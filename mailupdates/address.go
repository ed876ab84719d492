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

// addressOf checks a bare local@domain, whose local part may or may not be quoted.
// It converts an international domain to ASCII.
func addressOf(s string) (Address, bool) {
	if parsed, err := mail.ParseAddress("<" + s + ">"); err == nil {
		s = parsed.Address
	}
	at := strings.LastIndexByte(s, '@')
	if at <= 0 || len(s) > maxAddress || !printable(s[:at]) {
		return "", false
	}
	if domain := s[at+1:]; !printable(domain) {
		ascii, err := idna.Lookup.ToASCII(domain)
		if err != nil {
			return "", false
		}
		s = s[:at+1] + ascii
	}

	// The library quotes the local part where that is needed, and adds angle brackets.
	angled := (&mail.Address{Address: s}).String()
	if _, err := mail.ParseAddress(angled); err != nil {
		return "", false
	}
	bare := angled[1 : len(angled)-1]
	if len(bare) > maxAddress || !printable(bare) {
		return "", false
	}
	return Address(bare), true
}

// printable reports whether s is all printable ASCII.
func printable(s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool { return r < ' ' || r > '~' })
}

func (a Address) local() string {
	at := strings.LastIndexByte(string(a), '@')
	if at < 0 {
		return ""
	}
	return string(a[:at])
}

func (a Address) domain() string {
	at := strings.LastIndexByte(string(a), '@')
	return string(a[at+1:])
}

// mailbox returns the address in lower case and without any +extension.
// Addresses that differ only in those reach the same recipient.
func (a Address) mailbox() string {
	local, _, _ := strings.Cut(a.local(), "+")
	return strings.ToLower(local + "@" + a.domain())
}

func (a Address) equals(other Address) bool { return strings.EqualFold(string(a), string(other)) }

func (a Address) sameMailbox(other Address) bool { return a.mailbox() == other.mailbox() }

// isDaemon reports whether the address is that of a mail server's bounces.
func (a Address) isDaemon() bool { return strings.EqualFold(a.local(), "mailer-daemon") }

// isLocalhost reports whether the address means something only on its sender's machine.
func (a Address) isLocalhost() bool {
	domain := strings.ToLower(strings.Trim(a.domain(), "[]"))
	switch domain {
	case "localhost", "localhost.localdomain", "127.0.0.1":
		return true
	default:
		return strings.HasSuffix(domain, ".localhost")
	}
}
