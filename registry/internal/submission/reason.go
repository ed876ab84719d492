package submission

import (
	"slices"
	"strings"

	"routebook/registry/internal/wording"
	"routebook/schema/value"
)

// withheldReason stands for the whole reason: cutting out only the password could let a reader guess it.
const withheldReason = "(not shown, since it holds a password)"

// publicReason makes the reason for a deletion fit to be published. It removes whatever looks like
// a secret, and withholds a reason that holds one of the message's own passwords.
func (m *Message) publicReason(given string) string {
	if given == "" {
		return ""
	}
	var secrets []string
	for _, password := range slices.Concat(m.Passwords, m.Overrides) {
		secrets = append(secrets, string(password))
	}
	for _, override := range m.Overrides {
		if _, password, _ := strings.Cut(string(override), ","); password != "" {
			secrets = append(secrets, password)
		}
	}
	if slices.ContainsFunc(secrets, func(secret string) bool { return strings.Contains(given, secret) }) {
		return withheldReason
	}
	return value.Printable(wording.OneLine(given))
}
