" The standard group that each character of the buffer is linked to, line breaks included.
function! Styles() abort
  let found = []
  for number in range(1, line('$'))
    let column = 1
    for character in split(getline(number), '\zs')
      let group = synIDattr(synID(number, column, 1), 'name')
      call add(found, empty(group) ? '' : s:Link(group))
      let column += len(character)
    endfor
    call add(found, '')
  endfor
  return found
endfunction

function! s:Link(group) abort
  return matchstr(execute('highlight ' . a:group), 'links to \zs\w\+')
endfunction
