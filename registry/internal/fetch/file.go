package fetch

import (
	"errors"
	"io"
	"os"
)

// localFile is a file on disk. Another program may be rewriting it in place.
type localFile struct {
	file   *os.File
	opened os.FileInfo
}

func openFile(path string) (io.ReadCloser, error) {
	// Opening or reading a pipe or a device could block past every limit.
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, errors.New("this is not a regular file")
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	opened, err := file.Stat()
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return localFile{file: file, opened: opened}, nil
}

// Read ends in an error if the file was written to meanwhile, since its end may not be there yet.
func (f localFile) Read(p []byte) (int, error) {
	n, err := f.file.Read(p)
	if !errors.Is(err, io.EOF) {
		return n, err
	}
	now, err := f.file.Stat()
	if err != nil {
		return n, err
	}
	if now.Size() != f.opened.Size() || !now.ModTime().Equal(f.opened.ModTime()) {
		return n, errors.New("the file changed while it was read")
	}
	return n, io.EOF
}

func (f localFile) Close() error { return f.file.Close() }
