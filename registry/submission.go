package registry

import (
	"io"

	"routebook/registry/internal/store"
	"routebook/registry/internal/submission"
	"routebook/schema"
)

// What a way in hands to Submit.
type (
	// Submission is one message, whichever way it came in.
	Submission = submission.Submission
	// Text is one body of RPSL, which may hold clearsigned blocks.
	Text = submission.Text
	// Sender says where a submission came from. None of it authenticates anything.
	Sender = submission.Sender
	// Channel is a way in.
	Channel = submission.Channel
	// Mail describes a submission by mail.
	Mail = submission.Mail
	// MailID identifies a queued mail.
	MailID = store.MailID
	// Keyword changes how a whole message is processed.
	Keyword = submission.Keyword
	// Keywords is a set of keywords.
	Keywords = submission.Keywords
)

// Limits on one submission.
const (
	MaxMessageBytes = submission.MaxMessageBytes
	MaxObjects      = submission.MaxObjects
	MaxPasswords    = submission.MaxPasswords
)

// The channels.
const (
	ByHTTP     = submission.ByHTTP
	ByMail     = submission.ByMail
	ByOperator = submission.ByOperator // from this process, with the powers of the override
)

// The keywords.
const (
	Extended = submission.Extended // authorize a route through the objects inside it
	DryRun   = submission.DryRun   // check everything, change nothing
	Atomic   = submission.Atomic   // all objects or none
	Cosign   = submission.Cosign   // gather a creation's consents over several messages
	New      = submission.New      // every object must be a creation
	Help     = submission.Help     // explain, and process nothing
)

// NoAPIKeys is the remark on a message that brings IRRd's API keys.
var NoAPIKeys = submission.NoAPIKeys

// ParseKeyword reads a keyword in any letter case.
func ParseKeyword(s string) (Keyword, bool) { return submission.ParseKeyword(s) }

// SubjectKeywords reads a mail's subject. The two hyphenated keywords count
// anywhere. The others are ordinary words, so they count only in a subject that
// has nothing but keywords; otherwise they are returned as ignored.
func SubjectKeywords(subject string) (found, ignored Keywords) {
	return submission.SubjectKeywords(subject)
}

// Lint applies to a text, plain or gzip, every check of a submission that needs
// no registry, and reports the errors and warnings in order. Each has a line.
func Lint(text io.Reader, report func(schema.Problem)) error { return submission.Lint(text, report) }
