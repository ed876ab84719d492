package mailupdates

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"routebook/auth"
	"routebook/registry"
	"routebook/schema"
)

// Limits on the structure of one mail.
const (
	maxDepth = 10
	maxParts = 200
)

const (
	beginSigned    = "-----BEGIN PGP SIGNED MESSAGE-----"
	endSignature   = "-----END PGP SIGNATURE-----"
	beginEncrypted = "-----BEGIN PGP MESSAGE-----"

	// noUpdate is the RIPE Database's headline, which scripts match.
	noUpdate = "No valid update found"
)

var errCutShort = errors.New("a multipart has no closing boundary, so the mail may have been cut short")

// content is what a mail's body holds for the registry.
type content struct {
	texts    []registry.Text
	problems []schema.Problem

	parts  int
	html   bool // HTML was met that has no plain alternative
	bounce bool
}

// place is what a part inherits from those around it.
type place struct {
	depth      int
	signatures []*auth.Signature
	// spare is set inside an alternative to one that was read. Only its attachments are new.
	spare bool
}

// readContent walks a message. If any of it cannot be read, an error among the problems keeps all of it from being applied.
func readContent(e entity, headerErr error) *content {
	c, err := &content{}, headerErr
	if err == nil {
		err = c.walk(e, place{})
	}
	switch {
	case err != nil:
		headline := noUpdate
		if len(c.texts) > 0 { // they are checked and reported, though not applied
			headline = "The mail is damaged"
		}
		c.note(schema.Error, headline, "it cannot be read whole: "+err.Error()+". Nothing was changed; send it again as plain text")
	case schema.HasError(c.problems):
	case c.html && len(c.texts) == 0:
		c.note(schema.Error, noUpdate, "the mail is in HTML only. Set your mail program to send plain text, and send it again")
	case c.html:
		c.note(schema.Warning, "An HTML part was not read", "only plain text can hold updates")
	case len(c.texts) == 0:
		c.note(schema.Error, noUpdate, "the mail has no text. Send the objects as plain text, in the body or in a .txt attachment")
	}
	return c
}

func (c *content) note(severity schema.Severity, text, cause string) {
	if p := (schema.Problem{Severity: severity, Text: text, Cause: cause}); !slices.Contains(c.problems, p) {
		c.problems = append(c.problems, p)
	}
}

func (c *content) encrypted() {
	c.note(schema.Error, noUpdate, "the mail is encrypted or packed by PGP or S/MIME, and this server has no key to open it. "+
		"Send it again signed but not encrypted: as PGP/MIME, or made with gpg --clearsign")
}

func (c *content) walkPart(raw []byte, at place) error {
	if at.depth++; at.depth > maxDepth {
		return fmt.Errorf("its parts are nested more than %d deep", maxDepth)
	}
	e, err := readEntity(raw)
	if err != nil {
		return err
	}
	return c.walk(e, at)
}

func (c *content) walk(e entity, at place) error {
	kind, params := e.field("Content-Type")
	switch {
	case kind == "multipart/encrypted" || strings.HasSuffix(kind, "pkcs7-mime"):
		c.encrypted()
		return nil
	case kind == "multipart/report" || strings.HasPrefix(kind, "message/") && strings.HasSuffix(kind, "delivery-status"):
		c.bounce = true
		return nil
	case !strings.HasPrefix(kind, "multipart/"):
		return c.leaf(e, kind, params, at)
	}
	parts, closed, err := c.split(e.body, params["boundary"])
	if err != nil {
		return err
	}
	if kind == "multipart/signed" {
		return c.signed(parts, closed, at)
	}
	before, html := len(c.texts), c.html
	for _, part := range parts {
		if err := c.walkPart(part, at); err != nil {
			return err
		}
		// Alternatives say the same thing (RFC 2046 section 5.1.4), so one is enough.
		if kind == "multipart/alternative" && len(c.texts) > before {
			at.spare, c.html = true, html
		}
	}
	if !closed {
		return errCutShort
	}
	return nil
}

// split cuts a multipart into its parts (RFC 2046 section 5.1.1), of which there is at
// least one. They are the received bytes, which a MIME library does not give back.
func (c *content) split(body []byte, boundary string) (parts [][]byte, closed bool, err error) {
	delimiter, start, offset := []byte("--"+boundary), -1, 0
	for line := range bytes.Lines(body) {
		offset += len(line)
		rest, ok := bytes.CutPrefix(line, delimiter)
		if rest, closed = bytes.CutPrefix(rest, []byte("--")); !ok || boundary == "" || !blank(rest) {
			continue
		}
		if start >= 0 {
			part, _ := cutLineEnd(body[start : offset-len(line)]) // that line end belongs to the boundary
			parts = append(parts, part)
		}
		if closed && start >= 0 {
			return parts, true, nil
		}
		if c.parts++; c.parts > maxParts {
			return nil, false, fmt.Errorf("it has more than %d parts", maxParts)
		}
		start = offset
	}
	if start < 0 {
		return nil, false, errors.New("a multipart's boundary is missing")
	}
	return append(parts, body[start:]), false, nil
}

// signed reads a multipart/signed (RFC 3156 section 5). The signatures vouch for the
// first part alone. A signature proves its own end, so the closing boundary may be missing.
func (c *content) signed(parts [][]byte, closed bool, at place) error {
	if len(parts) == 1 && !closed {
		return errCutShort
	}
	covered, inner := withCRLF(parts[0]), at
	var unsigned [][]byte
	for i, part := range parts[1:] {
		e, err := readEntity(part)
		switch kind, _ := e.field("Content-Type"); {
		case err != nil:
			return err
		case kind == "application/pgp-signature":
			inner.signatures = slices.Concat(inner.signatures, c.signatures(covered, e))
		case strings.HasSuffix(kind, "pkcs7-signature"):
			c.note(schema.Warning, "The S/MIME signature was ignored", "authenticate with a password or a PGP signature")
		case blank(part):
		case !closed && i == len(parts)-2:
			c.note(schema.Warning, "A part after the signature was not read", errCutShort.Error())
		default:
			unsigned = append(unsigned, part)
		}
	}
	if len(parts) == 1 {
		c.note(schema.Warning, "The mail is marked as signed, but its signature is missing", "")
	}
	err := c.walkPart(covered, inner)
	for _, part := range unsigned {
		if err == nil {
			err = c.walkPart(part, at)
		}
	}
	return err
}

func (c *content) signatures(covered []byte, e entity) []*auth.Signature {
	packets, _ := e.decoded() // what precedes any damage is a whole signature, or is refused below
	signatures, err := auth.ParseSignatures(covered, packets)
	if err != nil {
		c.note(schema.Warning, err.Error(), "")
	}
	return signatures
}

// Kinds of part, by their media types and file names.
var (
	plainTypes = []string{"", "text", "text/plain", "application/pgp"}
	// Mail programs guess the type of an attachment from its name, and know none of these.
	plainExtensions = []string{".txt", ".text", ".rpsl", ".db", ".asc"}
	// ornaments are what mail programs add by themselves.
	ornaments = []string{"application/pgp-keys", "text/vcard", "text/x-vcard"}
)

func (c *content) leaf(e entity, kind string, params map[string]string, at place) error {
	disposition, details := e.field("Content-Disposition")
	name := strings.ToLower(cmp.Or(details["filename"], params["name"]))
	switch {
	case at.spare && name == "" && disposition != "attachment", strings.HasPrefix(kind, "image/"), slices.Contains(ornaments, kind):
		return nil
	case kind == "text/html":
		c.html = c.html || !at.spare
		return nil
	}
	body, err := e.decoded()
	start := bytes.TrimSpace(body)
	switch {
	case kind == "application/pgp-signature" && !bytes.HasPrefix(start, []byte(beginSigned)):
		c.note(schema.Warning, "A detached PGP signature was ignored", "sign the mail as PGP/MIME, or the text with gpg --clearsign")
	case !slices.Contains(plainTypes, kind) && !slices.Contains(plainExtensions, path.Ext(name)) &&
		!bytes.HasPrefix(start, []byte(beginSigned)) && !bytes.HasPrefix(start, []byte(beginEncrypted)):
		c.note(schema.Warning, "An attachment was not read", "it is not plain text; if it holds objects, give it a name that ends in .txt")
	case err != nil:
		return err
	case bytes.HasPrefix(start, []byte(beginEncrypted)) || bytes.Contains(body, []byte("\n"+beginEncrypted)):
		c.encrypted()
	case len(start) > 0:
		c.add(registry.Text{Body: body, Charset: params["charset"], Signatures: at.signatures}, params, at)
	}
	return nil
}

func (c *content) add(t registry.Text, params map[string]string, at place) {
	if strings.EqualFold(params["format"], "flowed") && !bytes.Contains(t.Body, []byte{0}) { // NULs mean UTF-16
		unflow(&t, strings.EqualFold(params["delsp"], "yes"))
	}
	if !at.spare || !slices.ContainsFunc(c.texts, func(read registry.Text) bool { return bytes.Equal(read.Body, t.Body) }) {
		c.texts = append(c.texts, t)
	}
}
