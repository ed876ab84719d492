package syncupdates

import (
	"bytes"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"net/url"
	"strings"

	"routebook/registry"
	"routebook/schema/value"
)

// maxFields is far more than a form of keywords and files needs.
const maxFields = 1000

const damagedForm = "The multipart form is damaged or cut short"

// form is the parameters of a request. It is read here and not by net/http, whose
// forms drop a field at a bare semicolon and spool passwords to temporary files.
type form struct {
	texts    []registry.Text
	keywords registry.Keywords
	diff     bool
	fields   int // counted against maxFields
	// brokenName says that a field's name holds a line break, as happens after an unescaped "&" in DATA.
	brokenName bool
}

// isOn reads the value of a flag. As at RIPE, any value but "no" turns a flag on, even "0" and "false".
func isOn(flag []byte) bool {
	flag = bytes.TrimSpace(flag)
	return len(flag) > 0 && !bytes.EqualFold(flag, []byte("no"))
}

// readBody reads the body of a POST, according to its media type.
func (f *form) readBody(contentType string, body []byte) *badRequest {
	mediaType, params, err := mime.ParseMediaType(contentType)
	switch {
	case err != nil:
		return invalid("The request has no readable Content-Type")
	case len(body) == 0:
		return invalid("The request has no body")
	case mediaType == "application/x-www-form-urlencoded":
		return f.readEncoded(string(body), params["charset"])
	case mediaType == "multipart/form-data":
		// The reader takes a form that ends in the headers of a part for a whole one.
		if !bytes.Contains(body, []byte("--"+params["boundary"]+"--")) {
			return invalid(damagedForm)
		}
		parts := multipart.NewReader(bytes.NewReader(body), params["boundary"])
		return f.readMultipart(parts, params["charset"])
	case mediaType == "text/plain":
		return f.add("DATA", body, params["charset"])
	default:
		return &badRequest{
			status: http.StatusUnsupportedMediaType,
			text:   "Send a form with the field DATA, or a text/plain body; JSON goes to /v1/submit/",
		}
	}
}

// readEncoded reads URL-encoded fields, from a query string or a body.
func (f *form) readEncoded(encoded, charset string) *badRequest {
	for field := range strings.SplitSeq(encoded, "&") {
		name, text, hasValue := strings.Cut(field, "=")
		name, errName := url.QueryUnescape(name)
		text, errText := url.QueryUnescape(text)
		if errName != nil || errText != nil {
			return invalid(`The form is not URL-encoded: a "%" must be written "%25"`)
		}
		// A line break at the end is harmless: a file of encoded fields ends with one.
		if strings.Contains(strings.TrimSpace(name), "\n") {
			f.brokenName = true
		}
		if !hasValue && name != "DATA" {
			text = "yes" // a ?DRY-RUN without a value must not be taken for a real run
		}
		if bad := f.add(name, []byte(text), charset); bad != nil {
			return bad
		}
	}
	return nil
}

func (f *form) readMultipart(parts *multipart.Reader, charset string) *badRequest {
	for {
		part, err := parts.NextPart()
		if err == io.EOF { //nolint:errorlint // a wrapped EOF is a form cut short
			return nil
		}
		var text []byte
		if err == nil {
			text, err = io.ReadAll(part)
		}
		if err != nil {
			return invalid(damagedForm)
		}

		partCharset := charset
		if _, params, _ := mime.ParseMediaType(part.Header.Get("Content-Type")); params["charset"] != "" {
			partCharset = params["charset"]
		}
		if bad := f.add(part.FormName(), text, partCharset); bad != nil {
			return bad
		}
	}
}

// add takes one field. It ignores a field that it does not know.
func (f *form) add(name string, text []byte, charset string) *badRequest {
	f.fields++
	if f.fields > maxFields {
		return invalid("The form has too many fields")
	}

	name = value.Upper(strings.TrimSpace(name))
	name = strings.ReplaceAll(name, "_", "-")
	keyword, isKeyword := registry.ParseKeyword(name)
	switch {
	case name == "DATA" && len(text) > 0:
		f.texts = append(f.texts, registry.Text{Body: text, Charset: charset})
	case name == "DIFF" && isOn(text):
		f.diff = true
	case isKeyword && isOn(text):
		f.keywords = f.keywords.With(keyword)
	}
	return nil
}
