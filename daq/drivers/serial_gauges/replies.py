"""Cutting a port's bytes into replies, which end with CR or LF or lie between STX and ETX."""

STX, ETX = "\x02", "\x03"
_LONGEST_REPLY = 256


class ReplyCutter:
    """A reply keeps its STX and ETX. With `frames` off they are characters like any other."""

    def __init__(self, frames: bool) -> None:
        self._frames, self._unended = frames, ""
        self._is_whole = False  # a port opened in mid-reply would read "2.345" for "-12.345"
        self._in_frame = self._after_frame = False

    def note_silence(self) -> None:
        """The line has been quiet, so the next character begins a reply."""
        self._is_whole |= not self._unended

    def __call__(self, received: bytes) -> list[str]:
        replies = []
        for character in received.decode("latin-1"):
            if character == STX and self._frames and not self._is_in_plain_number():
                self._unended, self._is_whole = STX, True
                self._in_frame, self._after_frame = True, False
            elif character in "\r\n":
                replies += self._end()
            elif character == ETX and (self._in_frame or self._after_frame):
                self._unended += ETX
                replies += self._end()
                # A check character may follow, and look like a digit, so what comes next does not count.
                self._in_frame, self._after_frame = False, True
            elif len(self._unended) < _LONGEST_REPLY:
                self._unended += character
            else:  # the wrong baud rate, most likely
                replies.append("?" + self._unended)
                self._unended, self._is_whole, self._after_frame = "", False, False
        return replies

    def _is_in_plain_number(self) -> bool:
        """Noise that looks like an STX must garble an unframed reply, and not cut off its first digits."""
        is_unframed = self._is_whole and not (self._in_frame or self._after_frame or ETX in self._unended)
        return is_unframed and any(map(str.isdigit, self._unended))

    def _end(self) -> list[str]:
        reply, counts = self._unended, self._is_whole and not self._after_frame
        self._unended, self._is_whole, self._after_frame = "", True, False
        return [reply] if counts and reply.strip(STX + ETX) else []
