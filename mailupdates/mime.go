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

	parts      int  // counted against maxParts
	unreadHTML bool // an HTML part has no plain alternative
	bounce     bool // a part is a delivery report
}

// scope is what a part inherits from the multiparts around it.
type scope struct {
	depth      int
	signatures []*auth.Signature
	// redundant is set inside an alternative to a part that has been read. Only attachments are read there.
	redundant bool
}

// readContent collects the texts of a message. If any part cannot be read, it adds an
// error to the problems, which keeps the whole message from being applied.
func readContent(message entity, headerErr error) *content {
	c := &content{}
	err := headerErr
	if err == nil {
		err = c.walk(message, scope{})
	}
	switch {
	case err != nil:
		headline := noUpdate
		if len(c.texts) > 0 { // they are checked and reported, though not applied
			headline = "The mail is damaged"
		}
		c.note(schema.Error, headline,
			"it cannot be read whole: "+err.Error()+". Nothing was changed; send it again as plain text")
	case schema.HasError(c.problems): // the walk has already said what is wrong
	case c.unreadHTML && len(c.texts) == 0:
		c.note(schema.Error, noUpdate,
			"the mail is in HTML only. Set your mail program to send plain text, and send it again")
	case c.unreadHTML:
		c.note(schema.Warning, "An HTML part was not read", "only plain text can hold updates")
	case len(c.texts) == 0:
		c.note(schema.Error, noUpdate,
			"the mail has no text. Send the objects as plain text, in the body or in a .txt attachment")
	}
	return c
}

// note adds a problem, unless the same one is there already.
func (c *content) note(severity schema.Severity, text, cause string) {
	problem := schema.Problem{Severity: severity, Text: text, Cause: cause}
	if !slices.Contains(c.problems, problem) {
		c.problems = append(c.problems, problem)
	}
}

func (c *content) noteEncrypted() {
	c.note(schema.Error, noUpdate,
		"the mail is encrypted or packed by PGP or S/MIME, and this server has no key to open it. "+
			"Send it again signed but not encrypted: as PGP/MIME, or made with gpg --clearsign")
}

// walkPart reads one part of a multipart, header and body.
func (c *content) walkPart(raw []byte, within scope) error {
	within.depth++
	if within.depth > maxDepth {
		return fmt.Errorf("its parts are nested more than %d deep", maxDepth)
	}
	part, err := readEntity(raw)
	if err != nil {
		return err
	}
	return c.walk(part, within)
}

// walk reads a message or a part according to its media type.
func (c *content) walk(e entity, within scope) error {
	mediaType, params := e.field("Content-Type")
	switch {
	case mediaType == "multipart/encrypted" || strings.HasSuffix(mediaType, "pkcs7-mime"):
		c.noteEncrypted()
		return nil
	case isDeliveryReport(mediaType):
		c.bounce = true
		return nil
	case !strings.HasPrefix(mediaType, "multipart/"):
		return c.readLeaf(e, mediaType, params, within)
	}

	parts, closed, err := c.split(e.body, params["boundary"])
	if err != nil {
		return err
	}
	if mediaType == "multipart/signed" {
		return c.walkSigned(parts, closed, within)
	}

	textsBefore := len(c.texts)
	unreadHTMLBefore := c.unreadHTML
	for _, part := range parts {
		if err := c.walkPart(part, within); err != nil {
			return err
		}
		// Alternatives say the same thing (RFC 2046 section 5.1.4), so one is enough.
		if mediaType == "multipart/alternative" && len(c.texts) > textsBefore {
			within.redundant = true
			c.unreadHTML = unreadHTMLBefore
		}
	}
	if !closed {
		return errCutShort
	}
	return nil
}

func isDeliveryReport(mediaType string) bool {
	if mediaType == "multipart/report" {
		return true
	}
	return strings.HasPrefix(mediaType, "message/") && strings.HasSuffix(mediaType, "delivery-status")
}

// split cuts a multipart into one or more parts (RFC 2046 section 5.1.1), and reports whether
// the closing boundary was there. The parts are the received bytes, which a signature covers
// and a MIME library does not give back.
func (c *content) split(body []byte, boundary string) (parts [][]byte, closed bool, err error) {
	delimiter := []byte("--" + boundary)
	partStart := -1 // until the first boundary
	offset := 0
	for line := range bytes.Lines(body) {
		offset += len(line)
		rest, hasDelimiter := bytes.CutPrefix(line, delimiter)
		rest, closing := bytes.CutPrefix(rest, []byte("--"))
		if !hasDelimiter || boundary == "" || !blank(rest) {
			continue
		}

		if partStart >= 0 {
			part, _ := cutLineEnd(body[partStart : offset-len(line)]) // that line end belongs to the boundary
			parts = append(parts, part)
			if closing {
				return parts, true, nil
			}
		}
		c.parts++
		if c.parts > maxParts {
			return nil, false, fmt.Errorf("it has more than %d parts", maxParts)
		}
		partStart = offset
	}
	if partStart < 0 {
		return nil, false, errors.New("a multipart's boundary is missing")
	}
	return append(parts, body[partStart:]), false, nil
}

// walkSigned reads a multipart/signed (RFC 3156 section 5). The signatures cover the first
// part alone. A signature shows where it ends, so the closing boundary may be missing.
func (c *content) walkSigned(parts [][]byte, closed bool, within scope) error {
	covered := withCRLF(parts[0])
	others := parts[1:]
	if len(others) == 0 {
		if !closed {
			return errCutShort
		}
		c.note(schema.Warning, "The mail is marked as signed, but its signature is missing", "")
	}

	signedScope := within
	var unsigned [][]byte
	for i, raw := range others {
		part, err := readEntity(raw)
		if err != nil {
			return err
		}
		mediaType, _ := part.field("Content-Type")
		switch {
		case mediaType == "application/pgp-signature":
			signedScope.signatures = slices.Concat(signedScope.signatures, c.readSignatures(covered, part))
		case strings.HasSuffix(mediaType, "pkcs7-signature"):
			c.note(schema.Warning, "The S/MIME signature was ignored",
				"authenticate with a password or a PGP signature")
		case blank(raw): // nothing to read
		case !closed && i == len(others)-1:
			c.note(schema.Warning, "A part after the signature was not read", errCutShort.Error())
		default:
			unsigned = append(unsigned, raw)
		}
	}

	if err := c.walkPart(covered, signedScope); err != nil {
		return err
	}
	for _, raw := range unsigned {
		if err := c.walkPart(raw, within); err != nil {
			return err
		}
	}
	return nil
}

// readSignatures parses an application/pgp-signature part.
func (c *content) readSignatures(covered []byte, part entity) []*auth.Signature {
	// If the encoding is damaged, the bytes before the damage either are a whole signature or fail to parse.
	packets, _ := part.decoded()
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
	// ignoredTypes are the attachments that mail programs add by themselves.
	ignoredTypes = []string{"application/pgp-keys", "text/vcard", "text/x-vcard"}
)

// readLeaf reads a part that has no parts of its own.
func (c *content) readLeaf(e entity, mediaType string, params map[string]string, within scope) error {
	disposition, dispositionParams := e.field("Content-Disposition")
	filename := strings.ToLower(cmp.Or(dispositionParams["filename"], params["name"]))
	isAttachment := filename != "" || disposition == "attachment"
	switch {
	case within.redundant && !isAttachment:
		return nil
	case strings.HasPrefix(mediaType, "image/") || slices.Contains(ignoredTypes, mediaType):
		return nil
	case mediaType == "text/html":
		if !within.redundant {
			c.unreadHTML = true
		}
		return nil
	}

	body, decodeErr := e.decoded()
	trimmed := bytes.TrimSpace(body)
	startsSigned := bytes.HasPrefix(trimmed, []byte(beginSigned))
	startsEncrypted := bytes.HasPrefix(trimmed, []byte(beginEncrypted))
	isPlain := slices.Contains(plainTypes, mediaType) || slices.Contains(plainExtensions, path.Ext(filename))
	switch {
	case mediaType == "application/pgp-signature" && !startsSigned:
		c.note(schema.Warning, "A detached PGP signature was ignored",
			"sign the mail as PGP/MIME, or the text with gpg --clearsign")
	case !isPlain && !startsSigned && !startsEncrypted:
		c.note(schema.Warning, "An attachment was not read",
			"it is not plain text; if it holds objects, give it a name that ends in .txt")
	case decodeErr != nil:
		return decodeErr
	case startsEncrypted || bytes.Contains(body, []byte("\n"+beginEncrypted)):
		c.noteEncrypted()
	case len(trimmed) > 0:
		c.addText(body, params, within)
	}
	return nil
}

// addText adds the decoded body of a part, given the parameters of its Content-Type.
func (c *content) addText(body []byte, params map[string]string, within scope) {
	text := registry.Text{Body: body, Charset: params["charset"], Signatures: within.signatures}
	isFlowed := strings.EqualFold(params["format"], "flowed")
	if isFlowed && !bytes.Contains(body, []byte{0}) { // NULs mean UTF-16, which unflow cannot read
		unflow(&text, strings.EqualFold(params["delsp"], "yes"))
	}

	hasSameBody := func(other registry.Text) bool { return bytes.Equal(other.Body, text.Body) }
	if within.redundant && slices.ContainsFunc(c.texts, hasSameBody) {
		return
	}
	c.texts = append(c.texts, text)
}
