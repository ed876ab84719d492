package web

import (
	"context"
	"errors"
	"mime"
	"net/http"
	"net/url"
	"strings"
	"unicode/utf8"

	"routebook/auth"
	"routebook/registry"
	"routebook/schema"
)

// postUpdate checks or submits the text of the form, and shows the outcome above the form.
func (s *site) postUpdate(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Cache-Control", "no-store")
	s.gate.WithBody(w, r, func(body []byte) {
		page, err := s.processForm(w, r, body)
		if err != nil {
			page = s.errorAnswer(r, err)
		}
		s.send(w, page)
	})
}

func (s *site) processForm(w http.ResponseWriter, r *http.Request, body []byte) (answer, error) {
	form, err := readForm(r, body)
	if err != nil {
		return answer{}, err
	}
	lines := formLines(form.Get("DATA"))
	s.sealer.restore(lines, form.Get("sealed"), s.reg.Now())
	submission := newSubmission(form)

	// All that can fail comes first: once the registry has the text, the page must tell what it did.
	view, err := s.refillForm(form, lines, submission)
	if err != nil {
		return answer{}, err
	}
	status := s.submitLines(w, r, view, lines, submission)

	if err := s.addPending(r.Context(), view); err != nil && !errors.Is(err, context.Canceled) {
		s.reg.Log().Error("the pending requests could not be listed", "error", err)
	}
	page, err := render("update", view)
	page.status = status
	return page, err
}

// lineEnds makes all line ends the same kind, as a text area does. Signatures do not depend on the kind.
var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

func readForm(r *http.Request, body []byte) (url.Values, error) {
	if len(body) > 8*maxFormBytes { // this leaves room for the escapes and the sealed hashes
		return nil, errTooLarge
	}
	mediaType, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	form, err := url.ParseQuery(string(body))
	if mediaType != "application/x-www-form-urlencoded" || err != nil || len(form["DATA"]) > 1 {
		return nil, invalid("This address takes the form of its own page; programs post to /syncupdates. " +
			"Nothing was changed.")
	}
	if !fitsForm(lineEnds.Replace(form.Get("DATA"))) {
		return nil, errTooLarge
	}
	return form, nil
}

// formLines cuts the text into the lines that a text area would hold. It replaces
// each NUL, so that no later step can take the text for UTF-16 and see other lines.
func formLines(text string) []string {
	if !utf8.ValidString(text) {
		text = schema.Decode([]byte(text), "")
	}
	text = lineEnds.Replace(text)
	text = strings.ReplaceAll(text, "\x00", "\x01")
	return strings.Split(text, "\n")
}

func checkedKeywords(form url.Values) registry.Keywords {
	var keywords registry.Keywords
	for _, choice := range keywordChoices {
		if form.Has(string(choice.Keyword)) {
			keywords = keywords.With(choice.Keyword)
		}
	}
	return keywords
}

// newSubmission returns the form's keywords and credentials. Any action but "submit" is a dry run.
func newSubmission(form url.Values) registry.Submission {
	submission := registry.Submission{
		Keywords: checkedKeywords(form),
		Override: auth.Password(strings.TrimSpace(form.Get("override"))),
	}
	if form.Get("action") != "submit" {
		submission.Keywords = submission.Keywords.With(registry.DryRun)
	}
	for _, typed := range form["password"] {
		password := strings.TrimSpace(typed)
		if password != "" {
			submission.Passwords = append(submission.Passwords, auth.Password(password))
		}
	}
	return submission
}

// refillForm returns the page with the form as it was sent, but without its secrets.
func (s *site) refillForm(form url.Values, lines []string, submission registry.Submission) (*updateView, error) {
	view := s.newUpdateView()
	view.Keywords = checkedKeywords(form)
	view.Draft = newDraft(lines)
	if len(submission.Passwords) > 0 {
		view.Draft.Password = true
	}
	if submission.Override != "" {
		view.Draft.Override = true
	}
	view.SecondPassword = len(submission.Passwords) > 1 || strings.Count(view.Draft.Text(), passwordMark) > 1

	sealed, err := s.sealer.seal(view.Draft, s.reg.Now())
	if err != nil {
		return nil, err
	}
	view.Seal = sealed
	return view, nil
}

// submitLines hands the text to the registry, if it is whole. It puts the outcome in the view, and returns the status.
func (s *site) submitLines(
	w http.ResponseWriter, r *http.Request, view *updateView, lines []string, submission registry.Submission,
) (status int) {
	text, missing := textToSubmit(lines, len(submission.Passwords) > 0, submission.Override != "")
	if len(missing) > 0 {
		view.Outcome = unsent("Part of the text must be typed again first.", view.Draft.lines, missing)
		return http.StatusUnprocessableEntity
	}
	if strings.TrimSpace(text) == "" {
		view.Outcome = unsent("The text is empty.", nil, nil)
		return http.StatusUnprocessableEntity
	}

	submission.Texts = []registry.Text{{Body: []byte(text), Charset: "utf-8"}}
	report, refusal := s.gate.Submit(w, r, submission)
	if report == nil {
		view.Outcome = unsent(refusal.Text, nil, nil)
		if refusal.OutcomeUnknown {
			view.Outcome.Title = "The outcome is unknown"
		}
		return refusal.Status
	}

	view.Outcome = newOutcomeView(report, view.Draft.lines)
	if report.Outcome != registry.OutcomeFailed && !report.Keywords.Has(registry.DryRun) {
		// Nothing is left to do with this text, so the form comes back empty.
		view.Draft = draft{}
		view.Seal = ""
		view.Keywords = nil
	}
	return http.StatusOK
}
